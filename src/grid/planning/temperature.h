// The law exp(-energy / temperature) to which the maps of an oscillator's grid are fitted. It need
// not be the true law: it only takes most of the slope out of the tails, and the grid still
// measures its own error.
#ifndef RANDVIB_GRID_PLANNING_TEMPERATURE_H
#define RANDVIB_GRID_PLANNING_TEMPERATURE_H

#include "grid/mesh/fitted.h"
#include "grid/planning/plan.h"

namespace randvib::grid {

// An oscillator under added white noise, with no wall and barriers on its displacement alone.
bool is_plain_oscillator(const Model& model, const Plan& plan);

// Sets the plan's temperature, in units of the squared velocity, where a fit would help.
void fit_to_tails(const Model& model, const Survey& found, Plan& plan);

Tilts tilts_of(const Model& model, const Axes& axes, double temperature);

}  // namespace randvib::grid

#endif
