// The objective in least squares, which is smooth enough to search. A sample's miss is its own
// powers, indicators and products less the statistics of all the samples. If G holds the inner
// products of a set's misses, the probabilities p give the mean squared miss p'Gp.
#ifndef RANDVIB_REDUCTION_MISS_PRODUCTS_H
#define RANDVIB_REDUCTION_MISS_PRODUCTS_H

#include "reduction/statistics.h"

namespace randvib::reduction {

class MissProducts {
 public:
  // For the columns `pool` of `samples`, which are then known by their places in `pool`.
  MissProducts(const Matrix& samples, const Indices& pool, const Statistics& target,
               const ObjectiveWeights& weights, const Context& context);

  // Of one sample's miss with that of each in the pool.
  Vector with(std::size_t sample) const;
  // Of each miss with itself.
  const Vector& squares() const { return squares_; }

 private:
  double product(std::size_t a, std::size_t b) const;
  void add_moments(const Statistics& target);
  void add_marginals(const Matrix& values, const Statistics& target, const Vector& weights,
                     std::size_t first_row);
  void add_covariance(const Statistics& target, const Context& context);
  void add_energies(const Matrix& samples, const Indices& pool, const Statistics& target,
                    const Context& context);

  Matrix samples_;
  // The weight of the thresholds that each value does not exceed. The last row is the energy's.
  Matrix tails_;
  Vector moment_weights_;
  double covariance_weight_;
  Vector with_target_;  // the inner product of each sample's statistics with the target's
  double target_square_ = 0;
  Vector squares_;
};

}  // namespace randvib::reduction

#endif
