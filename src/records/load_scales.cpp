#include "records/load_scales.h"

#include <algorithm>
#include <cmath>

#include "model/time_features.h"

namespace randvib::records {
namespace {

constexpr double kModulationCoarseness = 0.2;  // radians of a sine
constexpr std::size_t kVarianceLooks = 256;
constexpr int kEvenLooks = 16;

Vector times_to_look(const TimeFeatures& features, double duration) {
  Vector times = features.representative_times(kVarianceLooks);
  times.insert(times.end(), features.jumps.begin(), features.jumps.end());
  times.reserve(times.size() + kEvenLooks);
  for (int k = 1; k < kEvenLooks; ++k) times.push_back(duration * k / kEvenLooks);
  return points_between(0, duration, times);
}

struct Integral {
  double value = 0, largest = 0;

  double active_time() const { return largest > 0 ? value / largest : kInfinity; }
};

// By the midpoint rule, which keeps off the jumps.
Integral over_time(const Integrand& integrand, const Vector& times, const Context& context) {
  Integral integral;
  for (std::size_t k = 1; k < times.size(); ++k) {
    context.report(0);
    const double value = integrand((times[k - 1] + times[k]) / 2);
    integral.value += value * (times[k] - times[k - 1]);
    integral.largest = std::max(integral.largest, value);
  }
  return integral;
}

Integral spectral_moment(const Spectrum& spectrum, int order, const Vector& times,
                         const Context& context) {
  const auto weight = [order](double omega) { return std::pow(omega, order); };
  const double fixed = spectrum.is_evolutionary() ? 0 : spectrum.integral(weight);
  const auto moment = [&](double time) {
    return std::pow(spectrum.modulation_at(time), 2) *
           (spectrum.is_evolutionary() ? spectrum.integral(weight, {}, time) : fixed);
  };
  return over_time(moment, times, context);
}

}  // namespace

LoadScales load_scales(const Load& load, double duration, const Context& context) {
  const TimeFeatures features =
      find_time_features(System(), load, duration, kModulationCoarseness, context);
  const Vector times = times_to_look(features, duration);
  const Integral white = over_time([&](double at) { return load.intensity(at); }, times, context);
  LoadScales scales{features.step, std::min(duration, white.active_time())};
  for (const Spectrum& spectrum : load.spectra) {
    scales.top = std::max(scales.top, spectrum.upper);
    const Integral variance = spectral_moment(spectrum, 0, times, context);
    if (variance.value == 0) continue;
    const Integral of_rate = spectral_moment(spectrum, 2, times, context);
    scales.active = std::min(scales.active, variance.active_time());
    scales.omega = std::max(scales.omega, std::sqrt(of_rate.value / variance.value));
  }
  return scales;
}

}  // namespace randvib::records
