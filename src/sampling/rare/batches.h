// Independent estimates of the probability of failure, whose scatter gives the error of their mean.
#ifndef RANDVIB_SAMPLING_RARE_BATCHES_H
#define RANDVIB_SAMPLING_RARE_BATCHES_H

#include <functional>
#include <memory>

#include "sampling/engine.h"
#include "sampling/rare/looks.h"

namespace randvib::sampling {

// A block of weighted paths makes several batches.
constexpr int kBatchPaths = 16;

struct Batches {
  // One pair of barriers in one batch, from its probability at each look.
  void add(const Looks& looks, const double* probabilities);
  // A block, from each path's estimate at each look.
  void add(const Looks& looks, const std::vector<Lanes>& estimates);

  Vector failure, density;  // by batch, barrier and time
  Vector weights;           // of each path that failed, for the mixture
  Vector unresolved;        // the part of each unit's estimate that is owed to such paths
  Vector by_output;         // what fails through each, by run of splitting, barrier and output
  Vector coarseness;        // the square of the step in radians, in each run of splitting
};

// Takes the number of a block or run. Each thread makes its own.
using UnitSampler = std::function<Batches(std::uint64_t, const Context&)>;

// In the order of the units, whatever the threads.
Batches run_units(const std::function<UnitSampler(const Context&)>& samplers, BlockRange units,
                  const Context& context);

// The same with Sampler(arguments..., context).sample().
template <typename Sampler, typename... Arguments>
Batches sample_units(BlockRange units, const Context& context, const Arguments&... arguments) {
  const auto make = [&](const Context& own) -> UnitSampler {
    return [sampler = std::make_shared<Sampler>(arguments..., own)](
               std::uint64_t unit, const Context& part) { return sampler->sample(unit, part); };
  };
  return run_units(make, units, context);
}

// What a sampler aims at.
struct RareGoal {
  double tolerance = 0;
  // It does not pursue a time whose probability is under this share of that of the last time.
  double depth = 0;
};

// Turns the masses of the ways to fail into shares of a sample, so that each time that is pursued
// gets enough of them. `times` has the first that each bears on. Returns the mass up to each time.
Vector share_among_times(Vector& masses, const std::vector<std::size_t>& times,
                         std::size_t time_count, double depth);

// The running sum of the `share` of each.
template <typename Item>
Vector cumulative_shares(const std::vector<Item>& items) {
  Vector sums(items.size());
  for (std::size_t k = 0; k < sums.size(); ++k)
    sums[k] = items[k].share + (k > 0 ? sums[k - 1] : 0);
  return sums;
}

// Draws kBatchPaths at a time from cumulative shares, one from each equal part of them.
std::array<std::size_t, kLanes> draw_stratified(const Vector& cumulative, Stream& stream);

}  // namespace randvib::sampling

#endif
