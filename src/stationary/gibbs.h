// Gibbs's law, which is the stationary law under white noise of any first-order system, and of an
// oscillator with constant linear damping. The density of the position is proportional to
// exp(-energy), and the velocity is normal and independent of it.
#ifndef RANDVIB_STATIONARY_GIBBS_H
#define RANDVIB_STATIONARY_GIBBS_H

#include <optional>
#include <vector>

#include "core/context.h"
#include "core/quadrature.h"
#include "model/curve.h"
#include "stationary/potential.h"

namespace randvib::stationary {

// The damping of such an oscillator, 1 for a first-order system, and otherwise nothing.
std::optional<double> gibbs_damping(const System& system);

// Throws where there is no stationary law, or its density cannot be summed.
class GibbsLaw {
 public:
  // The system has a gibbs_damping(). `start` says between which walls it lies.
  GibbsLaw(const System& system, const Load& load, const Vector& start, const Context& context);

  // Those that may not exist are NaN.
  ExactMoments moments(int state);
  // With no points, it chooses them.
  Curve density(int state, Vector points);
  Surface joint_density();

 private:
  // The integral of (position - origin)^power exp(-energy). It is NaN where it does not converge.
  Panel integrate_power(double origin, int power);
  Panel integrate_between(const Energy& from, const Energy& to, double origin, int power);
  Vector choose_points();

  const Context& context_;
  int position_;
  double temperature_;  // the variance of the velocity, and the unit of energy
  Potential potential_;
  Panel total_;
};

}  // namespace randvib::stationary

#endif
