// The statistics of a random vector that a reduced model should match: Eqs. 6, 8 and 10 of Radu and
// Grigoriu (2015), with 1 / n in Eq. 10. They are of standardised samples, and the thresholds are
// quantiles, so that neither the origin nor the unit matters.
#ifndef RANDVIB_REDUCTION_STATISTICS_H
#define RANDVIB_REDUCTION_STATISTICS_H

#include "reduction/dense.h"

namespace randvib::reduction {

struct ObjectiveWeights {
  Vector moments;    // of the orders 1, 2, ...
  Vector marginals;  // of thresholds in the middle of equally likely strata, lowest first
  double covariance;
};

// Takes out the mean of each row, divides by the largest standard deviation of a row, and returns
// that divisor.
double standardise(Matrix& samples);

// Of the columns of `samples`, whose rows are the coordinates.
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

}  // namespace randvib::reduction

#endif
