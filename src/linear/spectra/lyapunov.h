// The stationary covariance of a linear system under white noise.
#ifndef RANDVIB_LINEAR_SPECTRA_LYAPUNOV_H
#define RANDVIB_LINEAR_SPECTRA_LYAPUNOV_H

#include "linear/covariances.h"
#include "model/load.h"

namespace randvib::linear {

// Solves matrix P + P matrix' + sum(intensity input input') = 0. The orders must be whole, and
// feedthrough is left out.
Covariances white_covariances(const CovarianceJob& job, const std::vector<WhiteNoise>& noises,
                              const Context& context);

}  // namespace randvib::linear

#endif
