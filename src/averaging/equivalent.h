// The equivalent linear oscillator of Kougioumtzoglou, Zhang and Beer. Equation numbers are theirs.
#ifndef RANDVIB_AVERAGING_EQUIVALENT_H
#define RANDVIB_AVERAGING_EQUIVALENT_H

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

// Solves Eq. 54 from rest. The spread is infinite from when it has grown past all meaning.
class SpreadEquation {
 public:
  // `horizon` is about the last time wanted. The load and context must outlive the equation.
  SpreadEquation(const SofteningDuffing& system, const Load& load, double horizon,
                 const Context& context);

  // The times must not decrease.
  double advance_to(double time);

 private:
  double rate(double spread, double time);
  double stepped(double spread, double time, double step);
  bool try_step(double until, double tolerance);

  SofteningDuffing system_;
  const Load& load_;
  const Context& context_;
  double horizon_;
  std::vector<double> stops_;  // where the load may jump or peak
  double time_ = 0, spread_ = 0, step_, longest_step_;
  double greatest_source_ = 0;
  double steps_ = 0;
};

// The method sees the spectrum only at the oscillator's own frequency. This is the linear
// oscillator's variance from the whole spectrum, over that from this one value.
double unseen_load_ratio(const SofteningDuffing& system, const Load& load, double horizon,
                         const Context& context);

}  // namespace randvib::averaging

#endif
