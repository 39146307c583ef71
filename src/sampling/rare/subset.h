// Subset simulation (Au and Beck, 2001) of first passage under Gaussian loads.
#ifndef RANDVIB_SAMPLING_RARE_SUBSET_H
#define RANDVIB_SAMPLING_RARE_SUBSET_H

#include <vector>

#include "core/context.h"
#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

struct SubsetEstimate {
  double failure = 0, density = 0, error = 0;
  bool reached = true;  // if not, `failure` is 0 and `error` is a bound on it
  // How many independent paths of the first level the failures descend from, in effect.
  double ancestors = kInfinity;
  double renewal = 1;  // the least of any level on the way; see ConditionalSampler
};

struct SubsetResult {
  std::vector<SubsetEstimate> estimates;  // by barrier, then time
  double paths = 0;                       // simulated in all
  double levels = 0;                      // the most that any estimate took
  double unresolved = 0;                  // paths that moved too fast to follow
};

// The job's `paths` is the number at each level, and `share` of them seed the next.
SubsetResult subset_simulation(const Setting& setting, double share, const Context& context);

}  // namespace randvib::sampling

#endif
