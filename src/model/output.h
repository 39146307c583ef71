// What is asked about a system: a formula of its arguments, and of the rates of its states.
#ifndef RANDVIB_MODEL_OUTPUT_H
#define RANDVIB_MODEL_OUTPUT_H

#include <string>
#include <vector>

#include "model/system.h"

namespace randvib {

struct Output {
  // `start` holds the states at which a formula that is not linear has its slopes taken.
  Output(const System& system, std::string label, Formula typed, const Vector& start);
  // One of the states.
  Output(const System& system, int number);

  Expr at(const System& system, const Point& point) const;
  // How fast it changes while the arguments change at `speeds`. Those left out stand still.
  Expr change(const System& system, const Point& point, Exprs speeds) const;
  // The speeds of a motion of the system, with these changes in the loads, over a time `span`.
  static Exprs motion(const Exprs& rates, Expr span, const Exprs& load_changes);

  std::string name;
  Formula formula;
  int state = -1;               // if it is just that
  bool is_linear = true;        // in the states and loads
  double offset = 0;            // if so, its value where the states are 0 and the loads steady
  bool follows_load = false;    // whether it is as rough as some load, or as that load's integral
  Vector slopes;                // by each argument, through the rates too
  Vector jumps;                 // at a unit impulse of each load
  std::vector<bool> is_driven;  // whether that is anything but 0, at any state
};

using Outputs = std::vector<Output>;

Outputs all_states(const System& system);

}  // namespace randvib

#endif
