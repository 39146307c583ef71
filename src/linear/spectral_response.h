// Covariances under one spectral load, from rest.
#ifndef RANDVIB_LINEAR_SPECTRAL_RESPONSE_H
#define RANDVIB_LINEAR_SPECTRAL_RESPONSE_H

#include "linear/covariances.h"
#include "model/spectrum.h"
#include "model/time_features.h"

namespace randvib::linear {

Covariances spectral_covariances(const CovarianceJob& job, const Spectrum& spectrum,
                                 const Vector& times, const TimeFeatures& features,
                                 const Context& context);

}  // namespace randvib::linear

#endif
