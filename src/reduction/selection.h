// Picks a few samples of a random vector, and their probabilities, to match its statistics:
// Eqs. 5-14 of Radu and Grigoriu (2015).
#ifndef RANDVIB_REDUCTION_SELECTION_H
#define RANDVIB_REDUCTION_SELECTION_H

#include <cstdint>

#include "reduction/statistics.h"

namespace randvib::reduction {

struct Selection {
  Indices chosen;
  Vector probabilities;
  double objective;
  double bound;  // no probabilities give these samples a lower objective
  double scale;  // the divisor of the samples
};

// Tries `candidates` random sets of the columns of `samples`, and improves by exchange each that is
// the best so far.
Selection select_samples(Matrix samples, std::size_t size, const ObjectiveWeights& weights,
                         std::size_t candidates, std::uint64_t seed, const Context& context);

// One index from each of `count` equally likely strata of `values`, leaving out those `taken`. The
// top stratum gives its largest, so that a fit spans the whole upper tail.
Indices stratify(const Vector& values, std::size_t count, const Indices& taken, std::uint64_t seed);

}  // namespace randvib::reduction

#endif
