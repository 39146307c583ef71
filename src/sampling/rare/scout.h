// What one block of plain trial paths shows of the watched outputs.
#ifndef RANDVIB_SAMPLING_RARE_SCOUT_H
#define RANDVIB_SAMPLING_RARE_SCOUT_H

#include <vector>

#include "sampling/trial.h"

namespace randvib::sampling {

struct Scout {
  Scout(const Job& job, const Plan& plan, const SpectralBases& bases, Stepping::Kind kind,
        const Context& context);

  // By output, and then at the end of each step. Each deviation is good to about 6%.
  std::vector<Vector> mean, sd;
  // By output: the steps by which it has moved on from the one before, as in an eighth of a cycle.
  std::vector<std::vector<std::size_t>> phases;
  Vector failed;  // the share of the paths, by barrier and then time
};

// The sides on which the job's first pair of barriers counts a failure: 1 above and -1 below.
std::vector<int> failing_sides(const Job& job);

inline double level_of(const Job& job, int side) {
  return side > 0 ? job.barriers[0].upper : job.barriers[0].lower;
}

// A stationary problem fails at a steady rate from this time on. It is infinite if that is unknown,
// or not worth finding because the run is short.
double settling_time(const Job& job, const Context& context);

}  // namespace randvib::sampling

#endif
