// What Rice's formula needs: the normal law of each output and its rate, through time.
#ifndef RANDVIB_LINEAR_SPECTRA_CROSSINGS_H
#define RANDVIB_LINEAR_SPECTRA_CROSSINGS_H

#include "linear/exact.h"

namespace randvib::linear {

// A row for each time, and a column for each output. The times run from 0 to the problem's last, or
// until the law has settled.
struct PhaseLaws {
  Vector times;
  Matrix mean, rate_mean, variance, rate_variance, covariance;
};

// Each further `level` halves the steps between the times. Throws where a rate is infinite.
PhaseLaws phase_laws(LinearProblem problem, int level, const Context& context);

}  // namespace randvib::linear

#endif
