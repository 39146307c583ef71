// Chooses the step, so that its bias stays well under the sampling error of the job's paths.
#ifndef RANDVIB_SAMPLING_PLANNING_PLAN_H
#define RANDVIB_SAMPLING_PLANNING_PLAN_H

#include "core/context.h"
#include "sampling/job.h"
#include "sampling/loads/forcing.h"

namespace randvib::sampling {

// The longest step that the loads and the formulas in the time allow, with no trial paths.
Plan plan_from_loads(const Job& job, const Context& context);
Plan make_plan(const Job& job, const SpectralBases& bases, const Context& context);

}  // namespace randvib::sampling

#endif
