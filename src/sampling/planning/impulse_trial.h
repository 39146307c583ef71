// Trial runs that show what rare impulses do, which a sample with few or none of them cannot.
#ifndef RANDVIB_SAMPLING_PLANNING_IMPULSE_TRIAL_H
#define RANDVIB_SAMPLING_PLANNING_IMPULSE_TRIAL_H

#include <vector>

#include "core/context.h"
#include "sampling/job.h"
#include "sampling/loads/forcing.h"

namespace randvib::sampling {

// As in Plan::impulse_effects, for a sample of the job's size.
std::vector<std::vector<ImpulseEffect>> find_impulse_effects(const Job& job, const Plan& plan,
                                                             const SpectralBases& bases,
                                                             const Context& context);

// Fills the plan's impulse effects. Its spreads, which come from a pilot with more impulses, become
// those of the true load, but still reach as far as an impulse throws a path.
void plan_for_impulses(const Job& job, const SpectralBases& bases, const Context& context,
                       Plan& plan);

}  // namespace randvib::sampling

#endif
