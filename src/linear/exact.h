// The exact laws of a linear system: normal at any time under Gaussian loads, and by Campbell's
// theorem in the stationary state when there are impulses too.
#ifndef RANDVIB_LINEAR_EXACT_H
#define RANDVIB_LINEAR_EXACT_H

#include <vector>

#include "core/context.h"
#include "linear/gaussian.h"
#include "model/curve.h"
#include "model/initial.h"
#include "model/linear_model.h"
#include "model/load.h"

namespace randvib::linear {

struct LinearProblem {
  // Throws where the system is too large, or the last time is infinite and it never settles.
  LinearProblem(const System& system, Load load, Vector times, const Context& context);

  LinearModel model;
  Modes modes;
  Load load;
  Vector times;  // increasing; the last may be infinite
  Initial initial;
  std::vector<LinearOutput> outputs;
};

// Of the outputs of `job`, with their offsets, under the steady and Gaussian parts of the load.
GaussianResponse gaussian_response(const LinearProblem& problem, const CovarianceJob& job,
                                   const Context& context);

// Results are by time, and within a time by output. `points` has those of each output, or none.
std::vector<ExactMoments> exact_moments(const LinearProblem& problem, const Context& context);
std::vector<Curve> exact_densities(const LinearProblem& problem, const std::vector<Vector>& points,
                                   const Context& context);
// Of the two outputs: a displacement and its velocity.
std::vector<Surface> exact_joint(const LinearProblem& problem, const Context& context);

}  // namespace randvib::linear

#endif
