// Rainflow counting by the four-point rule, with each range of the residue as half a cycle. That
// gives the counts of ASTM E1049.
#ifndef RANDVIB_SAMPLING_STATISTICS_RAINFLOW_H
#define RANDVIB_SAMPLING_STATISTICS_RAINFLOW_H

#include <array>
#include <cmath>

#include "core/matrix.h"
#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

// N s^slope = intercept, where s is the amplitude.
class SnCurve {
 public:
  SnCurve(double exponent, double intercept)
      : slope(exponent), per_range(std::pow(intercept, -1 / exponent) / 2) {}

  double damage(double range) const { return std::pow(per_range * range, slope); }

  double slope, per_range;
};

// Of a history that is straight between these values.
double miner_sum(const Vector& history, const SnCurve& curve);

// Counts one variable on a block of paths as they are stepped, and keeps only the open cycles.
class CycleCounter {
 public:
  explicit CycleCounter(const SnCurve& curve) : curve_(curve) {}

  void start(const Lanes& values);
  // A step to these values, which reached `extremes` on the way.
  void step(const RunningExtremes& extremes, const Lanes& to);
  // The same for a watched output of a stepper, whose extremes then start afresh.
  void start(Stepper& stepper, int output);
  void step(Stepper& stepper, int output);

  // The damage of the cycles that have closed.
  const Lanes& closed();
  // The reversals of the others, up to the present value. Joined end to end, the residues of
  // several histories hold all the cycles that the histories do together.
  Vector residue(int lane) const;
  double damage(int lane) { return closed()[lane] + miner_sum(residue(lane), curve_); }

 private:
  void turn(int lane, double high, double low, double to);

  SnCurve curve_;
  Lanes last_{}, direction_{};  // 1 or -1
  Lanes closed_{};
  std::array<Vector, kLanes> open_;
  // Closed cycles wait here, so that their powers are taken as vectors.
  Lanes ranges_{};
  std::array<int, kLanes> owners_{};
  int waiting_ = 0;
};

}  // namespace randvib::sampling

#endif
