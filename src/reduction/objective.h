// How far a weighted set of samples is from the statistics of them all: Eqs. 12-14 of Radu and
// Grigoriu (2015), and the largest gap between marginal distributions. The sum in Eq. 13 hardly
// feels one wide gap, so the other terms would open one for a slight gain.
#ifndef RANDVIB_REDUCTION_OBJECTIVE_H
#define RANDVIB_REDUCTION_OBJECTIVE_H

#include <vector>

#include "reduction/dense.h"

namespace randvib::reduction {

struct ObjectiveWeights {
  Vector moments;    // of the orders 1, 2, ...
  Vector marginals;  // of thresholds in the middle of equally likely strata, lowest first
  double covariance;
};

// Eqs. 6, 8 and 10, with 1 / n in Eq. 10, of the columns of `samples`. Those are standardised, and
// the thresholds are quantiles, so that neither the origin nor the unit matters.
struct Statistics {
  Statistics(const Matrix& samples, const ObjectiveWeights& weights, const Context& context);

  // The place of a coordinate's first threshold that `value` does not exceed, or else their count.
  std::size_t first_threshold(std::size_t coordinate, double value) const;

  // Each has a column for each coordinate.
  Matrix moments;
  Matrix thresholds;
  Matrix shares;  // of the samples that do not exceed each threshold
  Matrix covariance;
};

class Objective {
 public:
  // `target` and `weights` must outlive it.
  Objective(const Matrix& samples, const Indices& chosen, const Statistics& target,
            const ObjectiveWeights& weights);

  // Each of the four terms, as the plane that touches it at these probabilities: a vector whose
  // product with them is that term, and with any others is at most that term.
  std::vector<Vector> operator()(const Vector& probabilities) const;

 private:
  Vector worst_moments(const Vector& probabilities) const;
  Vector weighted_gaps(std::size_t coordinate, const Vector& weights) const;
  Vector worst_covariance(const Vector& probabilities) const;
  void find_marginal_misses(std::size_t coordinate, const Vector& probabilities,
                            Vector& misses) const;

  const Statistics& target_;
  const ObjectiveWeights& weights_;
  Matrix set_;
  Matrix moment_misses_;  // each sample's weighted powers less the target's, by coordinate
  std::vector<Indices> first_thresholds_;  // of each sample, by coordinate
};

struct Minimum {
  Vector probabilities;
  double value;
  double bound;  // no probabilities give less
};

// Over the probabilities of a set of this size. Gives up early, with `bound` above `cutoff`, once
// it is clear that the minimum is.
Minimum minimise(const Objective& planes, std::size_t size, double cutoff, const Context& context);

// Improves the first `size` samples of `pool` by exchanging one at a time for the best of the rest.
// Returns the set after each stage of that search.
std::vector<Indices> exchange(const Matrix& samples, const Indices& pool, std::size_t size,
                              const Statistics& target, const ObjectiveWeights& weights,
                              const Context& context);

}  // namespace randvib::reduction

#endif
