// Steps a linear system exactly: by the matrix exponential, with the exact covariance of white
// noise, and with each impulse at its own time. A smooth load is a parabola over each step.
#ifndef RANDVIB_SAMPLING_STEPPING_LINEAR_STEPPER_H
#define RANDVIB_SAMPLING_STEPPING_LINEAR_STEPPER_H

#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

// False for Levy noise, for Euler's scheme, and where the matrices would take too long to make.
bool can_step_exactly(const Job& job);
// And false where the formulas are the faster.
bool steps_exactly(const Job& job);

StepperFactory linear_stepper_factory(const Setting& setting);

// Whether the step can ignore the system's own time scales. Barriers, records and modulated white
// noise all need steps that are short beside them.
bool takes_long_steps(const Job& job);

// For such a job: shortens the plan's step as far as the smooth load needs, and finds the spreads.
void plan_long_steps(const Job& job, const SpectralBases& bases, const Context& context,
                     Plan& plan);

}  // namespace randvib::sampling

#endif
