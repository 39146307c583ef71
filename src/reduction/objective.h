// How far a weighted set of samples is from the statistics of them all: Eqs. 12-14 of Radu and
// Grigoriu (2015), and the largest gap between marginal distributions. The sum in Eq. 13 hardly
// feels one wide gap, so the other terms would open one for a slight gain.
#ifndef RANDVIB_REDUCTION_OBJECTIVE_H
#define RANDVIB_REDUCTION_OBJECTIVE_H

#include <vector>

#include "reduction/statistics.h"

namespace randvib::reduction {

class Objective {
 public:
  // `target` and `weights` must outlive it.
  Objective(const Matrix& samples, const Indices& chosen, const Statistics& target,
            const ObjectiveWeights& weights);

  // Each of the four terms, as the plane that touches it at these probabilities.
  std::vector<Vector> operator()(const Vector& probabilities) const;

 private:
  Vector worst_moments(const Vector& probabilities) const;
  Vector summed_gaps(std::size_t coordinate, const Vector& probabilities) const;
  Vector widest_gap(std::size_t coordinate, const Vector& probabilities) const;
  Vector worst_covariance(const Vector& probabilities) const;
  void find_marginal_misses(std::size_t coordinate, const Vector& probabilities,
                            Vector& misses) const;

  const Statistics& target_;
  const ObjectiveWeights& weights_;
  Matrix set_;
  Matrix moment_misses_;  // each sample's weighted powers less the target's, by coordinate
  std::vector<Indices> first_thresholds_;  // of each sample, by coordinate
};

}  // namespace randvib::reduction

#endif
