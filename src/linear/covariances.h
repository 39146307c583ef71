// Which covariances of a linear system are wanted, and the table that holds them.
#ifndef RANDVIB_LINEAR_COVARIANCES_H
#define RANDVIB_LINEAR_COVARIANCES_H

#include <algorithm>
#include <vector>

#include "model/linear_model.h"

namespace randvib::linear {

// The covariance of two outputs, each differentiated `order` times. An order above 0 is for the
// stationary state, and the derivative must be finite. In the frequency domain it is the integral
// of their cross-spectrum times omega^(2 order), so a spectral load also takes halves.
struct Pairing {
  int first, second;
  double order = 0;
};

// What is wanted of which system.
struct CovarianceJob {
  const LinearModel& model;
  const Modes& modes;
  std::vector<LinearOutput> outputs;
  std::vector<Pairing> pairings;
};

// Each output with itself.
inline std::vector<Pairing> self_pairings(int outputs, double order = 0) {
  std::vector<Pairing> pairings(outputs);
  for (int i = 0; i < outputs; ++i) pairings[i] = {i, i, order};
  return pairings;
}

// The relative error that rounding builds up, over the time or over the memory of the system.
inline double rounding_over(const CovarianceJob& job, double time) {
  return 1e-14 * job.model.speed * time / std::max(1.0, time * job.modes.slowest_decay);
}

// A row for each time, and a column for each pairing.
struct Covariances {
  Covariances(int times, int pairings) : value(times, pairings), error(times, pairings) {}

  void operator+=(const Covariances& other) {
    add_scaled(value.values, 1, other.value.values);
    add_scaled(error.values, 1, other.error.values);
  }

  Matrix value, error;
};

}  // namespace randvib::linear

#endif
