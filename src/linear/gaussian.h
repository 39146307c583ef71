// Means and covariances of a linear system under Gaussian loads.
#ifndef RANDVIB_LINEAR_GAUSSIAN_H
#define RANDVIB_LINEAR_GAUSSIAN_H

#include "core/context.h"
#include "linear/covariances.h"
#include "model/initial.h"
#include "model/load.h"

namespace randvib::linear {

struct GaussianResponse {
  Matrix means;  // a row for each time, and a column for each output, less its offset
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
