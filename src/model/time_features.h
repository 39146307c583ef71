// What formulas do as functions of time alone. A pilot run could step right over a short pulse, so
// they are scanned beforehand.
#ifndef RANDVIB_MODEL_TIME_FEATURES_H
#define RANDVIB_MODEL_TIME_FEATURES_H

#include <vector>

#include "core/simd.h"
#include "model/load.h"
#include "model/system.h"

namespace randvib {

struct TimeFeatures {
  std::vector<double> breaks;  // where a comparison or sign() of the time alone switches
  double step = kInfinity;     // follows the rest to the accuracy asked for
};

// `coarseness` is the step wanted for a sine, in radians.
TimeFeatures find_time_features(const System& system, const Load& load, double duration,
                                double coarseness);

}  // namespace randvib

#endif
