// The potential energy of a restoring force, in units of a temperature and above its least value.
#ifndef RANDVIB_STATIONARY_POTENTIAL_H
#define RANDVIB_STATIONARY_POTENTIAL_H

#include <vector>

#include "core/context.h"
#include "core/quadrature.h"
#include "stationary/restoring_force.h"

namespace randvib::stationary {

struct Energy {
  double place, value, error;
};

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

}  // namespace randvib::stationary

#endif
