// The spectrum of a Gaussian load: one-sided and per rad/s, whatever the user gave.
#ifndef RANDVIB_MODEL_SPECTRUM_H
#define RANDVIB_MODEL_SPECTRUM_H

#include <vector>

#include "model/formula.h"

namespace randvib {

// The load's variance at time t is modulation(t)^2 times the integral of density(omega, t) from
// lower to upper.
struct Spectrum {
  double lower = 0, upper = 0;
  double factor = 1;  // turns the formula or table into a one-sided density
  Formula formula;    // of the frequency and the time; unused if there is a table
  std::vector<double> table_omega, table_density;
  Formula modulation;  // of the time

  // Zero outside the band. Throws where the formula is negative or not finite inside it.
  double density(double omega, double time = 0) const;
  bool is_table() const { return !table_omega.empty(); }
  bool is_evolutionary() const { return !is_table() && formula.uses(1); }
  bool is_stationary() const { return !is_evolutionary() && modulation.is_constant(); }
};

}  // namespace randvib

#endif
