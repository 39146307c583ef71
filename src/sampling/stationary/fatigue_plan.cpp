// Damage goes as a high power of the amplitude, so the step is tried on the damage itself.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "sampling/stationary/fatigue.h"
#include "sampling/stationary/history.h"
#include "sampling/statistics/path_plan.h"
#include "sampling/stepping/linear_stepper.h"
#include "sampling/trial.h"

namespace randvib::sampling {
namespace {

// At a steeper slope a trial's damage rests on too few cycles. The share by which a step misses an
// amplitude does not grow with that amplitude, so this slope bounds it for steeper ones.
constexpr double kSteepestTrial = 4;
// In spans of the history: the least length of a trial, and the least and the wanted of a path.
constexpr double kTrialSpans = 12;
constexpr double kLeastSpans = 32;
constexpr double kWantedSpans = 128;
// The bias aimed at, in standard errors, and as a share below which it never matters. Under white
// noise itself it falls so slowly that it is extrapolated, and more is allowed.
constexpr double kAllowedDamageBias = 0.7;
constexpr double kHarmlessBias = 1e-3;
constexpr double kRoughBias = 0.015;
constexpr double kRoughSteps = 64;  // in a memory time, at the least
constexpr int kDamageRounds = 4;
// In standard errors. Two trials that have parted, as in chaos, differ by this much by chance.
constexpr double kClearChange = 3.5;

// On each trial path: as the run counts it, and from the values at whole steps alone.
struct TrialDamage {
  Lanes watched, points;
};

std::vector<TrialDamage> count_trial(const Job& job, const Plan& plan, const SpectralBases& bases,
                                     const SnCurve& curve, int split, const Context& context) {
  Trial trial(job, plan, bases, context, {split, split == 1 && !steps_exactly(job)});
  while (trial.next() && trial->step().output != 0) continue;
  std::vector<CycleCounter> watched(job.watched, CycleCounter(curve)), points = watched;
  std::vector<RunningExtremes> ends(job.watched);
  for (int j = 0; j < job.watched; ++j) {
    watched[j].start(*trial, j);
    points[j].start(ends[j], trial->value(j));
  }
  for (int part = 1; trial.next(); part = part % split + 1) {
    for (int j = 0; j < job.watched; ++j) {
      watched[j].step(*trial, j);
      if (part != split) continue;
      ends[j].points(trial->value(j));
      points[j].step(ends[j], trial->value(j));
    }
  }
  std::vector<TrialDamage> found(job.watched);
  for (int j = 0; j < job.watched; ++j) {
    for (int lane = 0; lane < kLanes; ++lane) {
      found[j].watched[lane] = trial->is_lost(lane) ? 0 : watched[j].damage(lane);
      found[j].points[lane] = trial->is_lost(lane) ? 0 : points[j].damage(lane);
    }
  }
  return found;
}

// The logarithm of the ratio of two sums over the paths, and its standard error.
struct LogRatio {
  LogRatio(const Lanes& top, const Lanes& bottom) {
    const double above = std::accumulate(top.begin(), top.end(), 0.0);
    const double below = std::accumulate(bottom.begin(), bottom.end(), 0.0);
    if (!(above > 0 && below > 0)) return;
    value = std::log(above / below);
    for (int lane = 0; lane < kLanes; ++lane)
      error = std::hypot(error, top[lane] / above - bottom[lane] / below);
  }
  double value = 0, error = 0;
};

bool is_rough(const Job& job, const Output& output) {
  return std::any_of(job.load.white.begin(), job.load.white.end(), [&](const WhiteNoise& noise) {
    return noise.intensity > 0 && output.is_driven[noise.load];
  });
}

struct StepBias {
  double missed = 0, bias = 0;
  double excess = 0;  // of the bias over what is allowed
};

// The gain from watching between steps is a ratio on one path, and so is sharp even where the two
// trials have different noise. The change at whole steps is the scheme's own bias.
StepBias judge_step(const TrialDamage& coarse, const TrialDamage& fine, bool rough, double slope,
                    double share_of_run) {
  if (rough && slope <= 2) return {kInfinity};
  const LogRatio before(coarse.watched, coarse.points), after(fine.watched, fine.points);
  const LogRatio scheme(fine.points, coarse.points);
  const double steeper = std::max(slope / kSteepestTrial, 1.0);
  const double gain = steeper * (after.value - before.value);
  const double chance = steeper * std::hypot(before.error, after.error);
  const double own = steeper * std::max(std::abs(scheme.value) - kClearChange * scheme.error, 0.0);
  // Brownian cycles too small for a step do damage in proportion to its power slope / 2 - 1. No
  // other bias falls more slowly than the step.
  const double whole = 1 / (1 - std::exp2(rough ? -std::min(slope / 2 - 1, 1.0) : -1));
  const double missed = rough ? whole * std::expm1(std::max(gain, 0.0)) : 0;
  const double bias = whole * std::expm1(own + std::abs(gain) / (rough ? 2 : 1) + chance);
  Lanes even;
  even.fill(1);
  const double scatter = steeper * LogRatio(fine.watched, even).error * std::sqrt(share_of_run);
  const double allowed = std::max(kAllowedDamageBias * scatter, rough ? kRoughBias : kHarmlessBias);
  return {missed, bias, bias / allowed};
}

// Shortens the step, unless it was given, until the bias is small.
FatiguePlan settle_damage(Job job, const SnCurve& curve, const HistoryPlan& history,
                          const Context& context) {
  FatiguePlan found{history.plan, Vector(job.watched), Vector(job.watched)};
  if (job.euler) return found;
  const double burn_in = found.plan.long_run->burn_in;
  // A larger run needs a sharper trial, which yet becomes a smaller part of its cost.
  const double spans = std::max(kTrialSpans, std::sqrt(history.total / history.span / kLanes));
  const double window = spans * history.span;
  SnCurve tried = curve;
  tried.slope = std::min(curve.slope, kSteepestTrial);
  job.times = {burn_in, burn_in + window};
  found.plan.dt = step_for_shape(job, found.plan.dt, context);
  for (const Output& output : job.outputs) {
    if (job.dt == 0 && is_rough(job, output))
      found.plan.dt = std::min(found.plan.dt, found.plan.long_run->memory / kRoughSteps);
  }
  const SpectralBases bases = bases_for(job, 1, context);
  for (int round = 1;; ++round) {
    const auto coarse = count_trial(job, found.plan, bases, tried, 1, context);
    const auto fine = count_trial(job, found.plan, bases, tried, 2, context);
    double excess = 0;
    for (int j = 0; j < job.watched; ++j) {
      const StepBias step = judge_step(coarse[j], fine[j], is_rough(job, job.outputs[j]),
                                       curve.slope, kLanes * window / history.total);
      found.missed[j] = step.missed;
      found.bias[j] = step.bias;
      excess = std::max(excess, step.excess);
    }
    if (excess <= 1 || job.dt > 0 || round == kDamageRounds) return found;
    found.plan.dt /= std::clamp(1.15 * std::sqrt(excess), 1.3, 4.0);
  }
}

}  // namespace

FatiguePlan plan_fatigue(const Job& job, const SnCurve& curve, const Context& context) {
  HistoryPlan history(job, context);
  FatiguePlan found = settle_damage(job, curve, history, context);
  history.plan = found.plan;
  LongRun& run = *history.plan.long_run;
  run.stride = run.split = 1;
  // Random parameters scatter from path to path, and so need many.
  const double spans = job.system.parameters.empty() ? kWantedSpans : kLeastSpans;
  history.lay_out(std::max(spans * history.span, 2 * run.burn_in), kLeastSpans * history.span);
  found.plan = history.plan;
  return found;
}

}  // namespace randvib::sampling
