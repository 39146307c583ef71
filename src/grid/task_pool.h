// Long tasks on several threads, with progress and interrupts on the calling one.
#ifndef RANDVIB_GRID_TASK_POOL_H
#define RANDVIB_GRID_TASK_POOL_H

#include <functional>
#include <vector>

#include "core/context.h"
#include "grid/model.h"

namespace randvib::grid {

// Calls task(i, tick) for each i below count, and returns the work that each ticked. One that goes
// past `most_work` is stopped, and its work is infinite. `progress` takes the work of all so far.
std::vector<double> run_tasks(std::size_t count, int threads, double most_work,
                              const std::function<void(std::size_t, const Tick&)>& task,
                              const std::function<void(double)>& progress);

}  // namespace randvib::grid

#endif
