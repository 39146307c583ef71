// What the differences between grids are multiplied by, to give `error`. Their evidence is
// inst/benchmarks/coverage.R, which must be run again after any change here.
#ifndef RANDVIB_GRID_SAFETY_FACTORS_H
#define RANDVIB_GRID_SAFETY_FACTORS_H

namespace randvib::grid::safety {

// Of the change from cells that are 1.4 times as wide. At order p, 1 / (1.4^p - 1) of it is left.
// Errors of two orders and opposite signs can hide between two grids, so `earlier` of the change
// from a third, coarser still, stands in for it where that is more.
struct Cells {
  double change, earlier;
};
constexpr Cells kResolvedCells{0.6, 0};  // order 4 or more
constexpr Cells kSmoothCells{0.7, 0};    // order 3, before the high order shows
constexpr Cells kWalledCells{1.8, 0.1};  // a smooth system with a barrier
constexpr Cells kRoughCells{1.8, 0.4};   // order 1 to 2: a corner in the drift, or jumps
// Order 1 or less: impulses alone, jumps over a barrier, or a ridge narrower than a cell.
constexpr Cells kSingularCells{3, 0.4};
// A density is resolved once that change is less than this share of it.
constexpr double kResolvedChange = 1e-3;
// It has such a ridge if this share of its mass is negative. That leaves ripples which finer cells
// hardly shrink: about the second of these, times that share, of each value.
constexpr double kRidge = 0.01, kRipple = 0.01;
// Where the drift carries mass over a barrier on the forced state, the noise takes it a little
// early, from a thin layer. Wider cells miss up to 0.36 of that layer's mass, all alike.
constexpr double kLayer = 0.5;
// Of the relative error beside a chosen point, since that at the point may pass through zero.
constexpr double kNeighbour = 0.5;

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
// A step cannot follow the thin layer in which drift meets noise at a barrier on the forced state.
constexpr Extrapolation kLayerSteps{1.5, 0.4};
// At a kink the error falls only as the root of the step.
constexpr Extrapolation kKinkSteps{2, 0.5};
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

// Where a tail may fall as slowly as a power, the last cells are this share of them all.
constexpr double kOuterCells = 0.125;
// Of the time that a usual survivor has to go, for a path that left by an open end.
constexpr double kLostTime = 3;

// Of the mass that left by an open end, times the peak: the density that such an end holds down.
// That is felt in the tails, below the second of these times the peak.
constexpr double kOpenEnd = 8, kTail = 0.01;

// A spike in the drift that no cell sees may weigh this much, and no more.
constexpr double kLeastSpike = 1e-7;

// What no two grids differ in, as a share of the value: rounding, and the table of a typed start.
constexpr double kRounding = 1e-10;
constexpr double kSmoothStart = 3e-5, kRoughStart = 1e-3;
constexpr double kLineStart = 0.02;  // a table of one state has far more cells along it
// Below this share of a probability of 1, or of a density's peak, a grid holds only noise.
constexpr double kNoise = 1e-16;

}  // namespace randvib::grid::safety

#endif
