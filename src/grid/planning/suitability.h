// Which walls, and which factors of the noise, a grid can take.
#ifndef RANDVIB_GRID_PLANNING_SUITABILITY_H
#define RANDVIB_GRID_PLANNING_SUITABILITY_H

#include "grid/planning/plan.h"

namespace randvib::grid {

// Gives the model the walls that paths can meet before a barrier, and takes from the question the
// barriers that lie behind those. Throws an UnsuitedError for walls that a grid cannot take.
void place_stops(Model& model, Question& question);

// Whether the noise vanishes somewhere on the plan's grid. Throws an UnsuitedError where a grid
// might then carry mass that no path does.
bool check_gains(const Model& model, const Question& question, const Plan& plan);

}  // namespace randvib::grid

#endif
