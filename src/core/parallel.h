// The parallel loops.
#ifndef RANDVIB_CORE_PARALLEL_H
#define RANDVIB_CORE_PARALLEL_H

#include <cstddef>
#include <functional>

#include "core/context.h"

namespace randvib {

// Calls body(i) for each i below count, on up to `threads` threads, in no fixed order. If any
// throw, the exception of the least i is rethrown after the loop.
void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t)>& body);

// The same for work that is long. The calling thread reports progress and sees interrupts. Each
// task has a context of its own, whose report() takes the share of that task, and stops it if need
// be.
void run_tasks(std::size_t count, const Context& context,
               const std::function<void(std::size_t, const Context&)>& task);

}  // namespace randvib

#endif
