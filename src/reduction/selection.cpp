#include <algorithm>
#include <numeric>

#include "core/random.h"
#include "reduction/srom.h"

namespace randvib::reduction {
namespace {

// Exchanges draw on this many samples, and on more for a large set. Their cost grows with the pool,
// while its quantiles are already far finer than the steps of the set's distribution.
constexpr std::size_t kLeastPool = 2000, kPoolPerMember = 20;

Indices random_set(std::size_t count, std::size_t size, Stream& stream) {
  Indices all(count);
  std::iota(all.begin(), all.end(), 0);
  for (std::size_t i = 0; i < size; ++i) std::swap(all[i], all[i + stream.below(count - i)]);
  all.resize(size);
  std::sort(all.begin(), all.end());
  return all;
}

// `chosen`, followed by other samples.
Indices pool_around(const Indices& chosen, std::size_t count, Stream& stream) {
  const std::size_t size = std::min(count, std::max(kLeastPool, kPoolPerMember * chosen.size()));
  Indices pool = chosen;
  for (const std::size_t sample : random_set(count, size, stream)) {
    if (!std::binary_search(chosen.begin(), chosen.end(), sample)) pool.push_back(sample);
  }
  return pool;
}

}  // namespace

Selection select_samples(const Matrix& samples, std::size_t size, const ObjectiveWeights& weights,
                         std::size_t candidates, std::uint64_t seed, const Context& context) {
  const Statistics target(samples, weights, context.part(0, 0));
  Selection best{{}, {{}, kInfinity, 0}};
  const auto keep_if_best = [&](Indices chosen, const Context& part) {
    std::sort(chosen.begin(), chosen.end());
    if (chosen == best.chosen) return false;
    const Minimum found =
        minimise({samples, chosen, target, weights}, size, best.minimum.value, part);
    if (!best.chosen.empty() && !(found.value < best.minimum.value)) return false;
    best = {chosen, found};
    return true;
  };
  for (std::size_t i = 0; i < candidates; ++i) {
    const double done = static_cast<double>(i) / static_cast<double>(candidates);
    context.report(done);
    const Context part = context.part(done, done);
    Stream stream(seed, i, Purpose::selection);
    if (!keep_if_best(random_set(samples.columns, size, stream), part)) continue;
    // Exchange lowers the misses in least squares, but the objective itself judges what it finds.
    const Indices pool = pool_around(best.chosen, samples.columns, stream);
    for (const Indices& set : exchange(samples, pool, size, target, weights, part))
      keep_if_best(set, part);
  }
  return best;
}

}  // namespace randvib::reduction
