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
#include "stationary/restoring_force.h"

namespace randvib::stationary {

struct Energy {
  double place, value, error;
};

// The potential energy of a restoring force, in units of a temperature and above its least value.
class Potential {
 public:
  // exp(-energy) underflows above this.
  static constexpr double kHighest = 760;

  // Throws where the force has too many wells, or does not hold the coordinate in.
  Potential(const System& system, const Load& load, double start, double temperature,
            const Context& context);

  // Infinite beyond the knots.
  Energy at(double place);
  // Increasing places between which the energy is smooth and monotone. Where it is low, it changes
  // little from one to the next.
  const std::vector<Energy>& knots() const { return knots_; }
  RestoringForce& force() { return force_; }

 private:
  Energy rise(double from, double to);
  Panel measure(double from, double to, double shortest);
  void add_rises(double from, double to, std::vector<Energy>& rises);
  std::vector<Energy> rises_outward(const std::vector<double>& points);
  void accumulate(const std::vector<Energy>& rises);
  void add_knots(const Energy& from, const Energy& to, int depth, std::vector<Energy>& knots);
  void check_held(int side);

  RestoringForce force_;
  double temperature_;
  const Context& context_;
  std::vector<Energy> knots_;
  int panels_ = 0;
};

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
