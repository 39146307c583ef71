// Long runs for what depends on the whole history of a path: its cycles, and its spectrum.
#ifndef RANDVIB_SAMPLING_STATIONARY_HISTORY_H
#define RANDVIB_SAMPLING_STATIONARY_HISTORY_H

#include "core/context.h"
#include "sampling/job.h"

namespace randvib::sampling {

struct HistoryPlan {
  // The step, and the transient, are those of the stationary law.
  HistoryPlan(Job job, const Context& context);

  // Shares the total among paths of `wanted` or longer. Where there is too little for that, they
  // last `least`. Call it once the step and the stride are settled.
  void lay_out(double wanted, double least);

  Plan plan;
  double correlation;  // the time over which the system or a load remembers
  double span;         // the longer of that and the time between impulses
  double total;        // to be watched, over all paths
};

}  // namespace randvib::sampling

#endif
