// Chooses what the user left open, from a few sampled paths.
#ifndef RANDVIB_PAPER_GRIDS_SETUP_H
#define RANDVIB_PAPER_GRIDS_SETUP_H

#include <array>

#include "paper_grids/chain.h"

namespace randvib::paper_grids {

// What the paths did while they were safe.
struct Survey {
  double rate = 0;      // the system's typical rate of change, per unit time
  double duration = 0;  // that was sampled
  double lifetime = 0;  // of the last path
  double runaways = 0;  // as a share of the paths
  std::array<double, 2> spread{}, lower{}, upper{};  // the range has room for the tails
};

// With a step short enough to show the true system. For the stationary law the paths run for a
// hundred times 1 / rate.
Survey survey_system(const Model& model, bool stationary, const Context& context);

// The papers' step, if the system's time scale is like that of theirs, and otherwise scaled.
double usual_step(const Model& model, const Survey& survey, bool passage);

// Fills in spacing and range for the step in `asked`. Throws LongStep if Euler's chain is unstable.
Settings choose_grid(const Model& model, const Survey& survey, const Settings& asked,
                     const Context& context);

// Down to 1, 2 or 5 times a power of ten.
double round_down(double value);

}  // namespace randvib::paper_grids

#endif
