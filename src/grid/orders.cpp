#include "grid/orders.h"

#include <algorithm>

namespace randvib::grid {
namespace {

// A drift that jumps along the noise leaves a kink in the density.
bool is_kinked(const Job& job) {
  return job.question.is_density() && !job.model.is_plane() && job.model.drift_jumps(kForced);
}

// A step of theta radians runs fast by theta^2 / 24, for as long as the law has not settled.
bool is_dephased(const Job& job, std::size_t time, int level) {
  if (!job.plan.is_plane || job.plan.is_stationary()) return false;
  const double rate = job.plan.marks[time].rate, longest = std::ldexp(job.plan.dt, 2 - level);
  const double turned = rate * std::min(job.plan.times[time], job.plan.settled);
  return turned * std::pow(rate * longest, 2) / 24 > safety::kDephased;
}

}  // namespace

// With a barrier or a corner in the drift, both orders fall to between one and two.
bool is_smooth(const Job& job) {
  return job.model.is_smooth() && job.question.barriers == kWholePlane;
}

// The high order shows only once a density is well resolved.
safety::Cells cell_factors(const Job& job, int axis, bool has_ridge, bool resolved) {
  const bool jumps = job.model.has_jumps();
  const bool walled = job.question.barriers[axis] != kWholeLine && !job.plan.axes[axis].graded;
  if ((jumps && walled) || is_kinked(job) || job.model.only_impulses() || has_ridge ||
      job.model.gain_vanishes || job.model.has_stops())
    return safety::kSingularCells;
  // A start near a barrier falls differently among the cells of each grid. Maps are fitted only
  // where the start is far from one.
  const bool may_start_near =
      job.question.quantity == Quantity::passage_time && job.plan.temperature == kInfinity;
  if (jumps || may_start_near || !job.model.is_smooth()) return safety::kRoughCells;
  if (!is_smooth(job)) return safety::kWalledCells;
  return resolved ? safety::kResolvedCells : safety::kSmoothCells;
}

safety::Extrapolation step_factors(const Job& job, std::size_t time, int level) {
  if (is_dephased(job, time, level)) return safety::kDephasedSteps;
  if (is_kinked(job) || job.model.has_stops()) return safety::kKinkSteps;
  if (job.question.barriers[kForced] != kWholeLine) return safety::kLayerSteps;
  return is_smooth(job) ? safety::kSmoothSteps : safety::kRoughSteps;
}

}  // namespace randvib::grid
