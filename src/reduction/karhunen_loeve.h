// A catalogue on one time grid, and its Karhunen-Loeve expansion: Eq. 16 of Radu and Grigoriu
// (2015), with the mean taken out first.
#ifndef RANDVIB_REDUCTION_KARHUNEN_LOEVE_H
#define RANDVIB_REDUCTION_KARHUNEN_LOEVE_H

#include <vector>

#include "model/load.h"
#include "reduction/dense.h"

namespace randvib::reduction {

// The times i * dt for i below `points`.
struct TimeGrid {
  double dt;
  std::size_t points;
};

// A column for each record.
Matrix resample(const std::vector<Record>& records, TimeGrid grid);

// Record j is near mean + the sum over i of scores(i, j) times row i of `basis`.
struct KarhunenLoeve {
  Vector mean;
  Matrix basis;      // orthonormal rows; fewer than asked if the records span no more
  Matrix scores;     // a column for each record
  Vector variances;  // of each row of scores
  Vector energies;   // each record's sum of squares about the mean
};

KarhunenLoeve karhunen_loeve(const std::vector<Record>& records, TimeGrid grid,
                             std::size_t dimension, const Context& context);

}  // namespace randvib::reduction

#endif
