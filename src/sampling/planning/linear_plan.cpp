// The step of the exact scheme, where only a spectral load limits it.
#include <algorithm>
#include <cmath>

#include "sampling/planning/pilot.h"
#include "sampling/stepping/linear_stepper.h"

namespace randvib::sampling {
namespace {

constexpr int kMostRounds = 8;

struct LinearChange {
  double share = 0, time = 0;
};

// The largest relative change in a variable when the step is halved, under the same spectral load
// alone. That is as sharp as a test on one path, and sees a stiff mode that the parabolas excite.
LinearChange change_on_halving(Job job, const Plan& plan, const SpectralBases& bases,
                               const Context& context) {
  job.load.white.clear();
  job.load.impulses.clear();
  job.initial =
      Initial(std::vector<double>(job.system.size()), std::vector<double>(job.system.size()));
  Trial coarse(job, plan, bases, context), fine(job, plan, bases, context, {2});
  LinearChange worst;
  while (coarse.next() && fine.next() && fine.next()) {
    if (coarse->step().output < 0) continue;
    std::vector<double> changes, sizes;
    for (int j = 0; j < job.output_count(); ++j) {
      const Lanes &a = coarse->value(j), &b = fine->value(j);
      // The size is about the mean, which steady forces may make large.
      double change = 0, size = 0, sum = 0;
      for (int lane = 0; lane < kLanes; ++lane) {
        change += (a[lane] - b[lane]) * (a[lane] - b[lane]);
        size += (b[lane] - b[0]) * (b[lane] - b[0]);
        sum += b[lane] - b[0];
      }
      changes.push_back(change);
      sizes.push_back(size - sum * sum / kLanes);
    }
    // A mass that the load has hardly reached yet must not set the step.
    const double least = 1e-16 * *std::max_element(sizes.begin(), sizes.end());
    for (std::size_t j = 0; j < sizes.size() && least > 0; ++j) {
      const double share = std::sqrt(changes[j] / (sizes[j] + least));
      if (share > worst.share) worst = {share, coarse->step().end};
    }
  }
  return worst;
}

}  // namespace

void plan_long_steps(const Job& job, const SpectralBases& bases, const Context& context,
                     Plan& plan) {
  plan.dt = std::min(plan.dt, longest_step_for_impulses(job.load));
  // A variance is off by at most twice the change, which is then 0.3 of its standard error.
  const double allowed = 0.15 * std::sqrt(2 / std::max(job.paths, 1e4));
  for (int round = 1; !job.load.spectra.empty(); ++round) {
    const LinearChange change = change_on_halving(job, plan, bases, context);
    const double excess = change.share / allowed;
    plan.settled = excess <= (job.dt > 0 ? 12 : 1);
    if (plan.settled || job.dt > 0 || round == kMostRounds) break;
    // An early time may need short steps that the later ones do not.
    const double factor = std::clamp(1.1 * std::pow(excess, 0.25), 1.2, 4.0);
    const double steps = std::max<double>(std::ceil(change.time / plan.dt), plan.least_steps);
    if (steps < 16) {
      plan.least_steps = static_cast<int>(std::ceil(steps * factor));
    } else {
      plan.dt = change.time / steps / factor;
    }
  }
  plan.spreads = find_spreads(pilot_job(job), plan, bases, context);
}

}  // namespace randvib::sampling
