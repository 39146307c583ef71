#include "averaging/equivalent.h"

#include <algorithm>
#include <array>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "core/simd.h"
#include "model/time_features.h"

namespace randvib::averaging {
namespace {

constexpr double kStepsInPeriod = 16;
// The steps check themselves, and need only be short enough to meet each feature of the load.
constexpr double kCoarseness = 1;
constexpr std::size_t kTimesCompared = 16;
constexpr double kGammaIsOne = 100;  // to rounding, from this argument on

// The regularised lower incomplete gamma function P(order, u), over u^(order - 1).
double reduced_gamma(int order, double u) {
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  if (u < kEpsilon) return u / std::tgamma(order + 1);  // where the powers could underflow
  return boost::math::gamma_p(order, std::min(kGammaIsOne, u), InDoubles()) /
         std::pow(u, order - 1);
}

// The paper's spectrum is two-sided.
double two_sided_density(const Load& load, double omega, double time) {
  double total = load.intensity(time) / (2 * kPi);
  for (const Spectrum& spectrum : load.spectra) {
    total += std::pow(spectrum.modulation_at(time), 2) * spectrum.density(omega, time) / 2;
  }
  return total;
}

void check_steps(double steps, const Context& context) {
  context.check_steps(steps, "steps of averaging", "Ask about earlier `times`");
}

}  // namespace

// 1 + expm1(-u) / u, which cancels for small u.
double SofteningDuffing::frequency(double spread) const {
  const double u = barrier_exponent(spread);
  if (!(spread > 0) || std::isinf(u)) return omega;
  return omega * std::sqrt(-std::expm1(-u) - reduced_gamma(2, u));
}

double SofteningDuffing::damping(double spread) const {
  if (cubic_damping == 0 || !(spread > 0)) return 2 * zeta * omega;
  const double u = barrier_exponent(spread);
  const double cubic = (reduced_gamma(2, u) - 2 * reduced_gamma(3, u)) / -epsilon;
  return 2 * zeta * omega * (-std::expm1(-u) + cubic_damping * omega * omega * cubic);
}

double SofteningDuffing::period(double spread) const { return 2 * kPi / frequency(spread); }

SpreadEquation::SpreadEquation(const SofteningDuffing& system, const Load& load, double horizon,
                               const Context& context)
    : system_(system), load_(load), context_(context), horizon_(horizon), step_(system.period(0)) {
  check_steps(kStepsInPeriod * horizon / system.period(0), context);
  TimeFeatures features =
      find_time_features(System(), load, horizon + system.period(0), kCoarseness, context);
  longest_step_ = features.step;
  stops_ = std::move(features.breaks);
  stops_.push_back(kInfinity);
}

double SpreadEquation::rate(double spread, double time) {
  const double omega = system_.frequency(spread);
  const double source = kPi * two_sided_density(load_, omega, time) / (omega * omega);
  if (spread == 0) greatest_source_ = std::max(greatest_source_, source);
  return source - system_.damping(spread) * spread;
}

double SpreadEquation::stepped(double spread, double time, double step) {
  using One = std::array<double, 1>;
  return runge_kutta(One{spread}, step, [&](One at, int moment) {
    return One{rate(at[0], time + moment * step / 2)};
  })[0];
}

// One step against two of half its length.
bool SpreadEquation::try_step(double until, double tolerance) {
  const double shortest = 1e-13 * (time_ + system_.period(0));
  const double wanted = std::min({step_, longest_step_, system_.period(spread_) / kStepsInPeriod});
  const double step = std::min(std::max(wanted, shortest), until - time_);
  const double coarse = stepped(spread_, time_, step);
  const double fine = stepped(stepped(spread_, time_, step / 2), time_ + step / 2, step / 2);
  // At rest the spread gives no scale for the error, so the load does.
  const double scale = spread_ + 1e-3 * greatest_source_ * system_.period(0);
  const double excess = fine == coarse ? 0 : std::abs(fine - coarse) / (tolerance * scale);
  const bool accepted = excess <= 1 || (step <= shortest && std::isfinite(fine));
  if (!accepted || step >= wanted) {
    step_ = step * (excess < 1e3 ? std::min(0.9 * std::pow(excess, -0.2), 4.0) : 0.2);
  }
  if (accepted) {
    spread_ = std::max(fine + (fine - coarse) / 15, 0.0);
    time_ = step == until - time_ ? until : time_ + step;
  }
  return accepted;
}

// Where the frequency comes to rest on a jump of the spectrum, such as the edge of its band, every
// step crosses the jump. Steps are then held to 1e-4, not 1e-9, until that has passed.
double SpreadEquation::advance_to(double time) {
  double rejections = 0;
  while (time_ < time && spread_ < kInfinity) {
    const double stop = *std::upper_bound(stops_.begin(), stops_.end(), time_);
    const bool accepted = try_step(std::min(time, stop), rejections < 50 ? 1e-9 : 1e-4);
    rejections = accepted ? 0.999 * rejections : rejections + 1;
    if (spread_ > 0 && system_.barrier_exponent(spread_) < 1e-100) spread_ = kInfinity;
    check_steps(++steps_, context_);
    context_.report(time_ / horizon_);
  }
  return spread_;
}

double unseen_load_ratio(const SofteningDuffing& system, const Load& load, double horizon,
                         const Context& context) {
  const double omega = system.omega;
  // A resonance is no sharper than the time it has had to build.
  const double damping = 2 * omega * std::max(system.zeta, std::min(0.02, 1 / (omega * horizon)));
  const auto gain = [=](double w) {
    return 1 / (std::pow(omega * omega - w * w, 2) + std::pow(damping * w, 2));
  };
  const double resonance = kPi / (damping * omega * omega);
  double whole = 0, seen = 0;
  std::vector<double> times = find_time_features(System(), load, horizon, kCoarseness, context)
                                  .representative_times(kTimesCompared);
  times.push_back(horizon);
  for (const double time : times) {
    seen += resonance * two_sided_density(load, omega, time);
    whole += resonance * load.intensity(time) / (2 * kPi);
    for (const Spectrum& spectrum : load.spectra) {
      whole += std::pow(spectrum.modulation_at(time), 2) * spectrum.integral(gain, {}, time);
    }
  }
  return whole == 0 ? 1 : whole / seen;
}

}  // namespace randvib::averaging
