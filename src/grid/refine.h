// Climbs a plan's levels until the answers meet the tolerance or the budget is spent.
#ifndef RANDVIB_GRID_REFINE_H
#define RANDVIB_GRID_REFINE_H

#include <vector>

#include "grid/stepping/run.h"

namespace randvib::grid {

// An answer for each time of the plan. Adds its work to `spent`.
std::vector<Answer> refine(const Job& job, const Context& context, double& spent);

// The job's plan, or one that reaches its last few times with no steps.
Plan quicker_plan(const Job& job, const Context& context);

// The work that refine() is likely to take.
double forecast_work(const Job& job);

}  // namespace randvib::grid

#endif
