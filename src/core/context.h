// What a solver is told by its caller: threads, limits, and where to report progress.
#ifndef RANDVIB_CORE_CONTEXT_H
#define RANDVIB_CORE_CONTEXT_H

#include <functional>

namespace randvib {

struct Context {
  int threads = 1;
  double max_cells = 0;  // of one grid or table: option randvib.max_cells
  double max_steps = 0;  // of one path or grid: option randvib.max_steps

  // Takes the share of the work that is done, and throws if the user has interrupted. It is cheap.
  // Call it on the main thread only, at least ten times a second.
  std::function<void(double)> report = [](double) {};
};

}  // namespace randvib

#endif
