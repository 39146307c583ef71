// What the differences between grids are multiplied by, to give `error`. Their evidence is
// inst/benchmarks/coverage.R, which must be run again after any change here.
#ifndef RANDVIB_PATH_INTEGRAL_SAFETY_FACTORS_H
#define RANDVIB_PATH_INTEGRAL_SAFETY_FACTORS_H

namespace randvib::grid::safety {

// Of the change from cells that are 1.4 times as wide. At order p, 1 / (1.4^p - 1) of it is left.
constexpr double kResolvedCells = 0.4;  // order 4 or more
constexpr double kSmoothCells = 0.7;    // order 3, before the high order shows
constexpr double kRoughCells = 1.8;     // order 1 to 2: a barrier, a corner in the drift, or jumps
constexpr double kSingularCells = 3;    // order 1: impulses alone, or jumps over a barrier
// A density is resolved once that change is less than this share of it.
constexpr double kResolvedChange = 1e-3;
// Of the change before that one, where a third grid is cheap.
constexpr double kEarlierChange = 0.4;

// Of the change from halving a step that the user gave. Second order leaves 4 / 3 of it.
constexpr double kGivenSmoothStep = 1.7;
constexpr double kGivenRoughStep = 2.5;

// After Richardson's extrapolation: of the change from that of the longer steps, and of the change
// from the last halving, for where the first passes through zero.
struct Extrapolation {
  double remainder, change;
};
constexpr Extrapolation kSmoothSteps{0.2, 0.002};  // fourth order would leave 1 / 15
constexpr Extrapolation kRoughSteps{1.25, 0.05};
// Over many lightly damped cycles each step has a phase of its own, and no order holds.
constexpr Extrapolation kDephasedSteps{3, 0.1};
constexpr double kDephased = 1;  // radians, that the longest step has gained

// Of a curve's mean relative error: the least that any of its points gets.
constexpr double kCurveFloor = 0.35;
// Of the deepest trough below zero: how high a crest of the same ripple may be.
constexpr double kCrest = 2;
// Of the residual at which the iteration for a stationary law stops.
constexpr double kResidual = 5;
// Of the mass in the last cell of a stationary law, for all that would lie beyond.
constexpr double kBeyondEnd = 3;

// What no two grids differ in, as a share of the value: rounding, and the table of a typed start.
constexpr double kRounding = 1e-10;
constexpr double kSmoothStart = 3e-5, kRoughStart = 1e-3;
constexpr double kLineStart = 0.02;  // a table of one state has far more cells along it
// Below this share of a probability of 1, or of a density's peak, a grid holds only noise.
constexpr double kNoise = 1e-16;

}  // namespace randvib::grid::safety

#endif
