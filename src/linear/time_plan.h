// Cuts time into pieces on which the strength of a load is a polynomial. The response to a
// polynomial over a piece follows from that over its halves, so a piece of any length is exact.
#ifndef RANDVIB_LINEAR_TIME_PLAN_H
#define RANDVIB_LINEAR_TIME_PLAN_H

#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "core/context.h"
#include "model/linear_model.h"
#include "model/time_features.h"

namespace randvib::linear {

// A polynomial on (0, 1) is held as its values at the nodes of Gauss's rule.
constexpr int kNodes = 8;
using AtNodes = std::array<double, kNodes>;

struct UnitRule {
  AtNodes nodes, weights;
  // halves[side][j][k]: Lagrange polynomial k of the whole, at node j of the first or second half.
  std::array<std::array<AtNodes, kNodes>, 2> halves;

  AtNodes lagrange(double at) const;
};
const UnitRule& unit_rule();

// Its length is that of its stretch, halved `level` times.
struct Piece {
  double from;
  int level;
};

// The free motion over one length and its halvings, down to where Gauss's rule is exact.
struct Ladder {
  double length = 0;
  int short_level = 0;
  std::vector<Matrix> transitions;  // by level

  int levels() const { return static_cast<int>(transitions.size()); }
  double length_at(int level) const { return std::ldexp(length, -level); }
};

// By level, from short_level on: the state at the end after an impulse at each node.
using Kicks = std::vector<std::array<Vector, kNodes>>;
Kicks kicks_of(const Ladder& ladder, const LinearModel& model, const Vector& input);

// From one of the times asked for to the next.
struct Stretch {
  double to;
  int ladder;
  std::vector<Piece> pieces;
};

// One or more functions of time, which are constant if `at` is empty. They must not jump between
// two of a plan's times.
struct Strength {
  std::function<Vector(double)> at;
  const TimeFeatures& features;
};

struct TimePlan {
  // `frequency` is the highest at which the load oscillates.
  // `extra_halvings` cuts every piece further, to check a result.
  TimePlan(const LinearModel& model, const Vector& times, const Strength& strength,
           double frequency, const Context& context, int extra_halvings = 0);

  // The polynomials that the response is kept for: the constant alone, or Lagrange's.
  int terms() const { return constant ? 1 : kNodes; }
  // The weight of polynomial j of a half in polynomial k of the whole.
  double share(int side, int j, int k) const {
    return constant ? 1 : unit_rule().halves[side][j][k];
  }

  bool constant;
  double error = 1e-12;  // that the pieces leave, as a share of a variance
  std::vector<Stretch> stretches;
  std::vector<Ladder> ladders;
};

}  // namespace randvib::linear

#endif
