// The rate of fatigue damage in the stationary response. The job watches all its outputs.
#ifndef RANDVIB_SAMPLING_STATIONARY_FATIGUE_H
#define RANDVIB_SAMPLING_STATIONARY_FATIGUE_H

#include <memory>

#include "sampling/statistic.h"
#include "sampling/statistics/rainflow.h"

namespace randvib::sampling {

// For each output, as shares of the damage: what the steps miss and is to be added, and a bound on
// the bias that is then left. The first is infinite where ever smaller cycles add up without end.
struct FatiguePlan {
  Plan plan;
  Vector missed, bias;
};

FatiguePlan plan_fatigue(const Job& job, const SnCurve& curve, const Context& context);

// For over_long_run(). Its columns go by group of paths and then output: the `rate` of damage, and
// by how much it would be `shorter` on paths of half the length.
std::unique_ptr<Statistic> fatigue_statistic(const Job& job, const Plan& plan, const SnCurve& curve,
                                             const Context& context);

}  // namespace randvib::sampling

#endif
