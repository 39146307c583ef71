#include "paper_grids/jumps.h"

#include <cmath>

#include "core/errors.h"
#include "core/quadrature.h"
#include "core/simd.h"
#include "core/stable.h"

namespace randvib::paper_grids {
namespace {

// The least width, in cells, of a kernel that is sampled at points.
constexpr double kResolved = 0.4;
// A skewed law of alpha below 1 rises far more steeply on one side.
constexpr double kResolvedOneSided = 1;
// The table's step in asinh(distance / width).
constexpr double kTableStep = 0.02;

Tails tails_of(const StableLaw& law, double x, double centre) {
  const double small = x < centre ? law.cdf(x) : law.upper_tail(x);
  return x < centre ? Tails{small, 1 - small} : Tails{1 - small, small};
}

double bias_of_rounding(const StableLaw& law, double spacing) {
  constexpr int kCells = 32;
  const auto excess = [&](double y) { return law.upper_tail(y) - law.cdf(-y); };
  std::vector<double> points;
  for (int k = -40; k < 5; k += 2) points.push_back(std::ldexp(spacing, k));
  double bias = integrate(excess, points_between(0, kCells * spacing, points), 1e-6);
  for (int k = 0; k < kCells; ++k) bias -= spacing * excess((k + 0.5) * spacing);
  return bias;
}

}  // namespace

double jump_width(const LevyNoise& noise, double gain, double dt) {
  return std::abs(gain) * noise.scale * std::pow(dt, 1 / noise.alpha);
}

Jumps::Jumps(const LevyNoise& noise, double gain, double dt, double spacing, int count,
             double reach, const Context& context)
    : width_(jump_width(noise, gain, dt)) {
  if (!std::isfinite(reach / width_)) {
    throw UnsuitedError("`alpha` is too small for the kernel of one step. Use monte_carlo().");
  }
  const double beta = gain < 0 ? -noise.beta : noise.beta;
  const StableLaw law(noise.alpha, beta, width_);
  const double skew =
      noise.alpha == 1 ? 2 / kPi * std::log(width_) : std::tan(kPi / 2 * noise.alpha);
  centre_ = beta * width_ * skew;
  resolved = width_ >= (noise.alpha < 1 && beta != 0 ? kResolvedOneSided : kResolved) * spacing;
  if (!resolved && beta != 0) rounding_bias = bias_of_rounding(law, spacing);
  for (int k = -count - 1; k <= count; ++k) {
    edges_.push_back(tails_of(law, (k + 0.5) * spacing, centre_));
    context.report(0);
  }
  const int half =
      4 + static_cast<int>(std::asinh((reach + std::abs(centre_)) / width_) / kTableStep);
  for (int k = -half; k < half; ++k) {
    table_.push_back(tails_of(law, centre_ + width_ * std::sinh(k * kTableStep), centre_));
    context.report(0);
  }
}

// Taking 1 / 24 of the second difference from the integrals over cells gives the point values of
// Eq. 21 to fourth order, and their sum stays exactly 1.
Tails Jumps::at_edge(int k) const {
  const Tails* near = edges_.data() + edges_.size() / 2 + k;
  const double bend = resolved ? (between(near[0], near[1]) - between(near[-1], near[0])) / 24 : 0;
  return {near->below - bend, near->above + bend};
}

Tails Jumps::at(double distance) const {
  const double place = std::asinh((distance - centre_) / width_) / kTableStep;
  const double whole = std::floor(place), u = place - whole;
  const Tails* near = table_.data() + table_.size() / 2 + static_cast<int>(whole);
  const auto cubic = [&](double Tails::*side) {
    return u * (u - 1) * ((u + 1) * (near[2].*side) - (u - 2) * (near[-1].*side)) / 6 +
           (u + 1) * (u - 2) * ((u - 1) * (near[0].*side) - u * (near[1].*side)) / 2;
  };
  return {cubic(&Tails::below), cubic(&Tails::above)};
}

}  // namespace randvib::paper_grids
