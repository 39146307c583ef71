// Covariances under one spectral load and all that it feeds.
#ifndef RANDVIB_LINEAR_SPECTRAL_RESPONSE_H
#define RANDVIB_LINEAR_SPECTRAL_RESPONSE_H

#include "linear/covariances.h"
#include "model/spectrum.h"
#include "model/time_features.h"

namespace randvib::linear {

// Each resonance, and points whose distances from it grow by `ratio`, for a band up to `upper`.
Vector resonance_points(const Modes& modes, double upper, double ratio, double time = kInfinity);

// In the stationary state.
Covariances settled_covariances(const CovarianceJob& job, const Spectrum& spectrum,
                                const Context& context);

// From rest. The features are those of the spectrum's terms_of().
Covariances spectral_covariances(const CovarianceJob& job, const Spectrum& spectrum,
                                 const Vector& times, const TimeFeatures& features,
                                 const Context& context);

}  // namespace randvib::linear

#endif
