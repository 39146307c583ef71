// Numbers that each path gives once, at its own end: its peak, or the damage that a record does.
#ifndef RANDVIB_SAMPLING_STATISTICS_PATH_VALUES_H
#define RANDVIB_SAMPLING_STATISTICS_PATH_VALUES_H

#include <optional>
#include <vector>

#include "sampling/engine.h"
#include "sampling/statistics/rainflow.h"

namespace randvib::sampling {

struct PathQuestion {
  // With a curve, the damage of each watched output. Without, the one peak of them all, on the
  // sides that have a barrier.
  std::optional<SnCurve> curve;
  // The number of the job's time at which each path ends. Empty if all end at the last.
  std::vector<int> ends;
};

// The values of the paths in these blocks, path by path, and then the tally of lost paths. A lost
// path's values are infinite.
Vector sample_path_values(const Setting& setting, const PathQuestion& question, BlockRange blocks,
                          const Context& context);

// The same damage with no stepping, where every output is linear in the records alone. Otherwise
// nothing.
Vector damage_of_samples(const Job& job, const SnCurve& curve, const Context& context);

}  // namespace randvib::sampling

#endif
