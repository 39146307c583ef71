// What a solver is told by its caller: threads, limits, and where to report progress.
#ifndef RANDVIB_CORE_CONTEXT_H
#define RANDVIB_CORE_CONTEXT_H

#include <functional>
#include <string_view>

namespace randvib {

struct Context {
  int threads = 1;
  double max_cells = 0;  // of one grid or table: option randvib.max_cells
  double max_steps = 0;  // of one path or grid: option randvib.max_steps

  // Takes the share of the work that is done, and throws if the user has interrupted. It is cheap.
  // Call it at least ten times a second, and only on the thread that was given this context.
  std::function<void(double)> report = [](double) {};

  // Each throws a LimitError past its limit. `what` names the things counted, as in "steps on a
  // path", and `remedy` says how to ask for fewer.
  void check_cells(double count, std::string_view what, std::string_view remedy) const;
  void check_steps(double count, std::string_view what, std::string_view remedy) const;
  // For the part of a job between two shares of it. It refers to this context.
  Context part(double from, double to) const;
};

}  // namespace randvib

#endif
