// Importance sampling from a mixture of normal laws, centred on the design points of every output,
// barrier and time at which failure is likely. The job has one pair of barriers.
#ifndef RANDVIB_SAMPLING_IMPORTANCE_MIXTURE_H
#define RANDVIB_SAMPLING_IMPORTANCE_MIXTURE_H

#include <vector>

#include "sampling/rare/batches.h"

namespace randvib::sampling {

// A sum of two neighbouring design points, so that only those few meet the variates in a product.
struct MixtureCentre {
  double first, first_factor, second, second_factor;
  double square, share;
};

struct Mixture {
  Matrix points;  // a column for each
  std::vector<MixtureCentre> centres;
  bool mirrored = false;  // whether the negative of each is a centre too
  Vector rough;           // the probability at each time
  // An output for which the search stalled where it may matter, or -1.
  int unsolved = -1;
};

Mixture find_mixture(const Job& job, const Plan& plan, const SpectralBases& bases, RareGoal goal,
                     const Context& context);

// If `halved`, the estimates are of what the probability gains when each path's step is halved.
Batches sample_mixture(const Job& job, const Plan& plan, const SpectralBases& bases,
                       const Mixture& mixture, bool halved, BlockRange blocks,
                       const Context& context);

// The weights that the mixture gives to the failures of a short subset simulation. Large ones show
// a way of failing that it lacks.
Vector audit_mixture(Job job, const Plan& plan, const SpectralBases& bases, const Mixture& mixture,
                     const Context& context);

}  // namespace randvib::sampling

#endif
