// The best straight line through a function of a few jointly normal variables.
#ifndef RANDVIB_LINEAR_CLOSURE_EXPECTATION_H
#define RANDVIB_LINEAR_CLOSURE_EXPECTATION_H

#include <vector>

#include "core/matrix.h"
#include "formula/program.h"

namespace randvib::linear {

// Where normal . y + offset = 0. A function may have a corner or a jump there.
struct Plane {
  Vector normal;
  double offset;
};

struct Regression {
  double mean = 0, variance = 0;
  double explained = 0;  // the variance of the line
  Vector slopes;
};

// The inputs of `function` are the time, and then the variables. The slopes come from its
// covariance with them, and so count jumps, which no derivative shows.
Regression regress(const Program& function, const std::vector<Plane>& corners, double time,
                   const Vector& mean, const Vector& sd, const Matrix& correlation);

}  // namespace randvib::linear

#endif
