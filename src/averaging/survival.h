// The survival probability of Kougioumtzoglou, Zhang and Beer. Equation numbers are theirs.
#ifndef RANDVIB_AVERAGING_SURVIVAL_H
#define RANDVIB_AVERAGING_SURVIVAL_H

#include <vector>

#include "averaging/equivalent.h"
#include "core/simd.h"

namespace randvib::averaging {

struct AveragedPassage {
  std::vector<double> failure, survival, density;
  double steps = 0;
  // The first time at which a step that matters outlasted the damping, so that Eq. 57 failed.
  double overlong_from = kInfinity;
};

// F of Eq. 25, from a_cr^2 / (2 c) at the two ends of a step, and the r^2 of Eq. 57.
double crossing_probability(double exponent_before, double exponent_after, double correlation);

// Eq. 24 at increasing `times`, linear between the nodes of Eq. 22.
AveragedPassage averaged_passage(const SofteningDuffing& system, const Load& load,
                                 const std::vector<double>& times, double period_fraction,
                                 const Context& context);

}  // namespace randvib::averaging

#endif
