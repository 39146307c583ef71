#include "model/load.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "core/simd.h"

namespace randvib {
namespace {

double gauss_mean(const Load& load, double from, double to) {
  const double middle = (from + to) / 2;
  const double offset = (to - from) * std::sqrt(0.15);
  const double sides = load.intensity(middle - offset) + load.intensity(middle + offset);
  return (5 * sides + 8 * load.intensity(middle)) / 18;
}

// Gauss's rule is checked against Simpson's, whose points at the ends see a jump anywhere inside.
double refined_mean(const Load& load, double from, double to, int depth) {
  const double middle = (from + to) / 2;
  const double inset = (to - from) * 1e-9;
  const double ends = load.intensity(from + inset) + load.intensity(to - inset);
  const double simpson = (ends + 4 * load.intensity(middle)) / 6;
  const double gauss = gauss_mean(load, from, to);
  if (depth == 20 || std::abs(simpson - gauss) <= std::ldexp(1e-5, depth / 2) * gauss) return gauss;
  return (refined_mean(load, from, middle, depth + 1) + refined_mean(load, middle, to, depth + 1)) /
         2;
}

}  // namespace

LevyNoise LevyNoise::scaled(double factor) const {
  const double size = std::abs(factor);
  const double added = alpha == 1 ? -2 / kPi * scale * beta * std::log(size) : 0;
  return {alpha, size * scale, factor / size * beta, factor * (shift + added)};
}

double Record::at(double time) const {
  const double place = time / dt;
  const auto last = static_cast<double>(length - 1);
  if (place >= last) return place <= last * (1 + 1e-12) ? values[length - 1] : 0;
  const auto i = static_cast<std::size_t>(place);
  return values[i] + (place - static_cast<double>(i)) * (values[i + 1] - values[i]);
}

double Load::intensity(double time) const {
  double total = 0;
  for (const WhiteNoise& noise : white) {
    const double factor = noise.modulation({time});
    if (!std::isfinite(factor)) {
      throw InputError(message("`modulation` is ", std::isnan(factor) ? "NaN" : "infinite",
                               " at t = ", time, ". It must be finite at all times."));
    }
    total += noise.intensity * factor * factor;
  }
  return total;
}

double Load::mean_intensity(double from, double to) const {
  return white_is_modulated() ? refined_mean(*this, from, to, 0) : intensity(from);
}

double Load::mean() const {
  double sum = 0;
  for (const ImpulseTrain& train : impulses) sum += train.rate * train.mean;
  for (const LevyNoise& noise : levy) sum += noise.shift;
  return sum;
}

bool Load::white_is_modulated() const {
  return std::any_of(white.begin(), white.end(),
                     [](const WhiteNoise& noise) { return !noise.modulation.is_constant(); });
}

}  // namespace randvib
