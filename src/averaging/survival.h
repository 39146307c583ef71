// The equivalent linear oscillator of Kougioumtzoglou, Zhang and Beer, and its survival
// probability. Equation numbers are theirs.
#ifndef RANDVIB_AVERAGING_SURVIVAL_H
#define RANDVIB_AVERAGING_SURVIVAL_H

#include <vector>

#include "core/context.h"
#include "model/load.h"

namespace randvib::averaging {

// x'' + 2 zeta omega (v + cubic_damping v^3) + omega^2 (x + epsilon x^3), with epsilon below 0.
// `spread` is the paper's c: the square of the scale of the amplitude's Rayleigh law.
struct SofteningDuffing {
  double omega, zeta, epsilon, cubic_damping;

  // a_cr^2 / (2 c), where a_cr is the amplitude at which the stiffness vanishes.
  double barrier_exponent(double spread) const { return -2 / (3 * epsilon * spread); }
  double frequency(double spread) const;  // Eq. 12
  double damping(double spread) const;    // Eq. 52, or that of Eq. 16 without cubic damping
  double period(double spread) const;     // Eq. 23
};

// Eq. 54 from rest, at increasing `times`.
std::vector<double> find_spreads(const SofteningDuffing& system, const Load& load,
                                 const std::vector<double>& times, const Context& context);

// The method sees the spectrum only at the oscillator's own frequency. This is the linear
// oscillator's variance from the whole spectrum, over that from this one value.
double unseen_load_ratio(const SofteningDuffing& system, const Load& load, double horizon,
                         const Context& context);

struct AveragedPassage {
  std::vector<double> failure, survival, density;
  double steps = 0;
  // The first time at which a step that matters outlasted the damping, so that Eq. 57 failed.
  double overlong_from = kInfinity;
};

// F of Eq. 25, from a_cr^2 / (2 c) at the two ends of a step, and the r^2 of Eq. 57.
double crossing_probability(double exponent_before, double exponent_after, double correlation);

// Eq. 24 at increasing `times`, linear between the nodes of Eq. 22.
AveragedPassage averaged_passage(const SofteningDuffing& system, const Load& load,
                                 const std::vector<double>& times, double period_fraction,
                                 const Context& context);

}  // namespace randvib::averaging

#endif
