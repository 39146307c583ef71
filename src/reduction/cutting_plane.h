// Minimises a sum of convex, piecewise linear terms over the probability vectors, by Kelley's
// cutting planes. The planes make a linear programme, whose dual the simplex method solves.
// It goes on from the last basis. lpSolve cannot, and takes three to six times as long for large
// sets.
#ifndef RANDVIB_REDUCTION_CUTTING_PLANE_H
#define RANDVIB_REDUCTION_CUTTING_PLANE_H

#include <functional>
#include <vector>

#include "reduction/dense.h"

namespace randvib::reduction {

// For each term a vector whose product with the given probabilities is that term, and with any
// others is at most that term.
using Planes = std::function<std::vector<Vector>(const Vector& probabilities)>;

struct Minimum {
  Vector probabilities;
  double value;
  double bound;  // no probabilities give less
};

// Gives up early, with `bound` above `cutoff`, once it is clear that the minimum is.
Minimum minimise(const Planes& planes, std::size_t size, double cutoff, const Context& context);

}  // namespace randvib::reduction

#endif
