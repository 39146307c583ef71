// Detail finer than a cell, which every grid of a plan would miss alike.
#ifndef RANDVIB_GRID_PLANNING_WITHIN_CELLS_H
#define RANDVIB_GRID_PLANNING_WITHIN_CELLS_H

#include "grid/planning/plan.h"

namespace randvib::grid {

// The model, marked if its drift is steep or its noise vanishes. Throws an UnsuitedError for a
// spike in the drift, a spike or jump in a gain, or a point mass on a barrier.
Model look_within_cells(Model model, const Question& question, const Plan& plan,
                        const Context& context);

}  // namespace randvib::grid

#endif
