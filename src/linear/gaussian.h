// Means and covariances of a linear system under Gaussian loads.
#ifndef RANDVIB_LINEAR_GAUSSIAN_H
#define RANDVIB_LINEAR_GAUSSIAN_H

#include <vector>

#include "core/context.h"
#include "model/initial.h"
#include "model/linear_model.h"
#include "model/load.h"

namespace randvib::linear {

// The covariance of two outputs, each differentiated `order` times. An order above 0 is for the
// stationary state, and the derivative must be finite.
struct Pairing {
  int first, second, order = 0;
};

// What is wanted of which system.
struct CovarianceJob {
  const LinearModel& model;
  const Modes& modes;
  std::vector<LinearOutput> outputs;
  std::vector<Pairing> pairings;
};

// Each output with itself.
std::vector<Pairing> self_pairings(int outputs, int order = 0);

// The relative error that rounding builds up, over the time or over the memory of the system.
double rounding_over(const CovarianceJob& job, double time);

// A row for each time, and a column for each pairing.
struct Covariances {
  Covariances(int times, int pairings) : value(times, pairings), error(times, pairings) {}
  void add(const Covariances& other);

  Matrix value, error;
};

struct GaussianResponse {
  Matrix means;  // a row for each time, and a column for each output
  Covariances covariances;
};

// Both use the white and spectral parts of the load. The times are finite and increase.
GaussianResponse transient_response(const CovarianceJob& job, const Load& load,
                                    const Initial& initial, const Vector& times,
                                    const Context& context);
Covariances stationary_covariances(const CovarianceJob& job, const Load& load,
                                   const Context& context);

}  // namespace randvib::linear

#endif
