// Grids that follow a density which travels, shrinks or swells too much for one grid to hold.
#ifndef RANDVIB_GRID_MESH_STAGES_H
#define RANDVIB_GRID_MESH_STAGES_H

#include <vector>

#include "grid/planning/plan.h"
#include "grid/stepping/stepper.h"

namespace randvib::grid {

// The times at which a survey for stages should look: those of the plan, and many between.
std::vector<double> stage_times(const Plan& plan);

// Stages for the marks at those times, joined wherever that costs few cells. Empty if the density
// has no width in one of them.
std::vector<Stage> make_stages(const Plan& plan, const std::vector<double>& times,
                               const std::vector<Mark>& marks);

// The same masses on other axes.
Masses regrid(Masses masses, const Axes& from, const Axes& to);

}  // namespace randvib::grid

#endif
