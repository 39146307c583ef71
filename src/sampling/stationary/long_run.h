// The stationary law by sampling. Many independent paths are each run until they forget their
// start, and are then watched for a long time. Samples along a path are correlated, so errors come
// from the scatter between paths.
#ifndef RANDVIB_SAMPLING_STATIONARY_LONG_RUN_H
#define RANDVIB_SAMPLING_STATIONARY_LONG_RUN_H

#include <memory>

#include "sampling/statistic.h"

namespace randvib::sampling {

// job.paths is the size asked for: that many memory times or impulses, whichever takes longer.
// Throws a StationaryError where the system does not settle.
Plan plan_long_run(const Job& job, Observed observed, const Context& context);

// The job of such a plan's paths. Its first time ends the transient.
Job long_run_job(Job job, const Plan& plan);

// Gives a statistic its samples, and adds the column `unsettled`, with a flag for each output. It
// keeps references to the job and the plan.
std::unique_ptr<Statistic> over_long_run(std::unique_ptr<Statistic> statistic, const Job& job,
                                         const Plan& plan);

}  // namespace randvib::sampling

#endif
