#include "averaging/survival.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "core/normal.h"

namespace randvib::averaging {
namespace {

// A Poisson law leaves under 1e-20 beyond this distance from its mean.
double poisson_reach(double mean) { return 10 * std::sqrt(mean) + 30; }

struct Poisson {
  explicit Poisson(double mean)
      : first(static_cast<std::int64_t>(std::max(mean - poisson_reach(mean), 0.0))),
        last(static_cast<std::int64_t>(mean + poisson_reach(mean))) {
    weights.push_back(1);
    for (std::int64_t k = first + 1; k <= last; ++k) {
      weights.push_back(weights.back() * (mean / static_cast<double>(k)));
    }
    scale = 1 / std::accumulate(weights.begin(), weights.end(), 0.0);
  }

  double at(std::int64_t k) const { return k < first || k > last ? 0 : weights[k - first] * scale; }

  std::int64_t first, last;
  std::vector<double> weights;
  double scale;
};

// The mean of 1 - r2^(N - M) where that is positive, for Poisson N and M.
double mean_excess(const Poisson& upper, const Poisson& lower, double correlation) {
  double beyond = 0, excess = 0, mean = 0;
  for (std::int64_t m = std::max(upper.last, lower.last); m >= lower.first; --m) {
    excess = (1 - correlation) * beyond + correlation * excess;
    mean += lower.at(m) * excess;
    beyond += upper.at(m);
  }
  return mean;
}

// The same for means above 1e6, where N - M is normal to that accuracy.
double normal_excess(double upper, double lower, double correlation) {
  const double sd = std::sqrt(upper + lower), lead = (upper - lower) / sd;
  const double tilt = -std::log(correlation) * sd;
  return normal_above(-lead) - std::exp(tilt * (tilt / 2 - lead)) * normal_above(tilt - lead);
}

struct Node {
  double time = 0, spread = 0, log_survival = 0;
};

}  // namespace

// Eqs. 39-42 take Q as a difference, so that terms left out count as failure. In positive terms it
// is the sum over n of (1 - r2) r2^n P(n + 1, z1) Q(n + 1, z2), with z = exponent / (1 - r2). Those
// gamma functions are Poisson tails, which turns the sum into exp(-exponent_after) times
// mean_excess() for the means z1 and r2 z2: every term that counts, in O(sqrt(z)) operations.
double crossing_probability(double exponent_before, double exponent_after, double correlation) {
  const double outside = std::exp(-exponent_after);
  if (outside == 0 || correlation >= 1) return 0;
  if (correlation == 0) return outside;
  const double upper = exponent_before / (1 - correlation);
  const double lower = exponent_after * correlation / (1 - correlation);
  const bool apart = upper - poisson_reach(upper) > lower + poisson_reach(lower);
  if (upper > 1e300 || (apart && exponent_before > exponent_after + 40)) return outside;
  const double excess = upper > 1e6 ? normal_excess(upper, lower, correlation)
                                    : mean_excess(Poisson(upper), Poisson(lower), correlation);
  return std::min(outside * excess / -std::expm1(-exponent_before), 1.0);
}

AveragedPassage averaged_passage(const SofteningDuffing& system, const Load& load,
                                 const std::vector<double>& times, double period_fraction,
                                 const Context& context) {
  context.check_steps(times.back() / (period_fraction * system.period(0)), "steps of averaging",
                      "Raise `period_fraction`, ask about earlier `times`");
  SpreadEquation equation(system, load, times.back(), context);
  AveragedPassage result;
  Node before, after;
  const auto take_step = [&] {
    before = after;
    const double step = period_fraction * system.period(before.spread);
    after.time += step;
    after.spread = equation.advance_to(after.time);
    // Eq. 34 is a first-order expansion of a decay, which cannot go below nothing.
    const double kept = std::max(1 - system.damping(before.spread) * step, 0.0);
    if (kept == 0 && before.log_survival > std::log(1e-6)) {
      result.overlong_from = std::min(result.overlong_from, before.time);
    }
    result.steps += 1;
    if (after.spread == 0) return;
    after.log_survival += std::log1p(-crossing_probability(system.barrier_exponent(before.spread),
                                                           system.barrier_exponent(after.spread),
                                                           kept * before.spread / after.spread));
  };
  take_step();
  for (const double time : times) {
    while (after.time < time && std::exp(after.log_survival) > 0) take_step();
    const double alive = std::exp(before.log_survival), span = after.time - before.time;
    const double lost = -alive * std::expm1(after.log_survival - before.log_survival);
    const double share = std::min((time - before.time) / span, 1.0);
    result.failure.push_back(std::min(share * lost - std::expm1(before.log_survival), 1.0));
    result.survival.push_back((1 - share) * alive + share * std::exp(after.log_survival));
    result.density.push_back(time <= after.time ? lost / span : 0);
  }
  return result;
}

}  // namespace randvib::averaging
