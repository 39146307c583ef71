// The parallel loop.
#ifndef RANDVIB_CORE_PARALLEL_H
#define RANDVIB_CORE_PARALLEL_H

#include <cstddef>
#include <functional>

namespace randvib {

// Calls body(i) for each i below count, on up to `threads` threads, in no fixed order. If any
// throw, the exception of the least i is rethrown after the loop.
void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t)>& body);

}  // namespace randvib

#endif
