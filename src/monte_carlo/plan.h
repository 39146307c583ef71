// Chooses the step, so that its bias stays well under the sampling error of the job's paths.
#ifndef RANDVIB_MONTE_CARLO_PLAN_H
#define RANDVIB_MONTE_CARLO_PLAN_H

#include "core/context.h"
#include "monte_carlo/forcing.h"
#include "monte_carlo/job.h"

namespace randvib {

Plan make_plan(const Job& job, const SpectralBases& bases, const Context& context);

}  // namespace randvib

#endif
