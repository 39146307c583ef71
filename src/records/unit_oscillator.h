// The oscillator p'' + 2 zeta p' + p = w under a load that is linear in time, and its peaks. Time
// is in radians, so p is the pseudo-acceleration, and p + 2 zeta p' the absolute acceleration.
#ifndef RANDVIB_RECORDS_UNIT_OSCILLATOR_H
#define RANDVIB_RECORDS_UNIT_OSCILLATOR_H

#include <array>
#include <cmath>
#include <vector>

#include "model/linear_model.h"

namespace randvib::records {

// No peak is missed by more than this share of it.
constexpr double kSpectrumTolerance = 1e-8;

struct Motion {
  double p = 0, rate = 0, load = 0;
};

struct Accelerations {
  double pseudo = 0, absolute = 0;
};

// The exact step. Each row multiplies p, its rate, and the loads at the start and the end.
struct RampStep {
  double length = 0;
  std::array<double, 4> p{}, rate{};

  Motion operator()(const Motion& from, double load) const {
    const auto times = [&](const std::array<double, 4>& row) {
      return (row[0] * from.p + row[1] * from.rate) + (row[2] * from.load + row[3] * load);
    };
    return {times(p), times(rate), load};
  }
};

class UnitOscillator {
 public:
  // For records whose steps are between these lengths.
  UnitOscillator(double zeta, double shortest, double longest);

  RampStep step(double length) const;
  Accelerations sizes(const Motion& motion) const {
    return {std::abs(motion.p), std::abs(motion.p + 2 * zeta_ * motion.rate)};
  }
  // Each raises `peaks` to the largest sizes on the way.
  void search(const Motion& from, const Motion& to, double length, Accelerations& peaks) const;
  void follow(const Motion& from, double slope, double length, Accelerations& peaks) const;
  void vibrate_freely(const Motion& from, double length, Accelerations& peaks) const;

 private:
  struct Span {
    Motion from, to;
    double length, slope;
    Accelerations bound;
  };
  Span bounded(const Motion& from, const Motion& to, double length, double slope) const;
  void note(const Motion& motion, Accelerations& peaks) const;
  void refine(const Span& span, Accelerations& peaks) const;

  double zeta_;
  LinearModel model_;
  int lowest_;
  std::vector<RampStep> powers_;  // whose lengths are the powers of 2, from that of lowest_ up
};

}  // namespace randvib::records

#endif
