// What the runs of splitting share.
#ifndef RANDVIB_SAMPLING_SPLITTING_SPLITTING_SCHEME_H
#define RANDVIB_SAMPLING_SPLITTING_SPLITTING_SCHEME_H

#include <vector>

#include "sampling/splitting/forecast.h"
#include "sampling/splitting/splitting.h"

namespace randvib::sampling {

// Of a plan's step, until a forecast shows the frequency.
constexpr double kFirstRadians = 0.1;

struct SplittingScheme {
  SplittingScheme(const Job& job, const Plan& plan, const SpectralBases& bases,
                  const Ensemble& chosen, const Context& context);

  const Ensemble& ensemble;
  Setting setting;
  StepperFactory steppers;
  Looks looks;
  ForecastStep forecast;
  double latency = 0;      // of the spectra
  double fastest = 0;      // the rate of the linearised system
  std::vector<int> sides;  // each output is ranked on each; 0 is both at once
  // By the steps taken. It runs with the noise's variance, by 1 a step where that is greatest.
  Vector clock;
  bool is_steady;
};

}  // namespace randvib::sampling

#endif
