// How fast a job's answer converges, and so which safety factors its error takes.
#ifndef RANDVIB_GRID_ORDERS_H
#define RANDVIB_GRID_ORDERS_H

#include "grid/safety_factors.h"
#include "grid/stepping/run.h"

namespace randvib::grid {

bool is_smooth(const Job& job);
safety::Cells cell_factors(const Job& job, int axis, bool has_ridge, bool resolved);
// At a level of the steps.
safety::Extrapolation step_factors(const Job& job, std::size_t time, int level);

}  // namespace randvib::grid

#endif
