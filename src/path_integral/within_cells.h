// Detail finer than a cell, which every grid of a plan would miss alike.
#ifndef RANDVIB_PATH_INTEGRAL_WITHIN_CELLS_H
#define RANDVIB_PATH_INTEGRAL_WITHIN_CELLS_H

#include "path_integral/plan.h"

namespace randvib::grid {

// The model, marked if its drift is steep. Throws an UnsuitedError for a spike in the drift, or a
// point mass on a barrier.
Model look_within_cells(Model model, const Question& question, const Plan& plan,
                        const Context& context);

}  // namespace randvib::grid

#endif
