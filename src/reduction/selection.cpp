#include "reduction/selection.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/random.h"
#include "reduction/cutting_plane.h"
#include "reduction/exchange.h"
#include "reduction/objective.h"

namespace randvib::reduction {
namespace {

// Exchanges draw on this many samples, and on more for a large set. Their cost grows with the pool,
// while its quantiles are already far finer than the steps of the set's distribution.
constexpr std::size_t kLeastPool = 2000, kPoolPerMember = 20;

// Equal probabilities come first, which spread the members over the distribution in few sweeps.
// Freeing them by stages then lets a member stand for a rare tail.
constexpr std::array<double, 3> kEvenness{100, 0.1, 1e-6};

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

// Keeps the set with the least objective among those that it is offered.
class Search {
 public:
  Search(const Matrix& samples, double scale, const ObjectiveWeights& weights,
         const Context& context)
      : samples_(samples),
        weights_(weights),
        target_(samples, weights, context),
        best_{{}, {}, kInfinity, 0, scale} {}

  // Whether the set is the best so far.
  bool offer(Indices chosen, const Context& context) {
    std::sort(chosen.begin(), chosen.end());
    if (chosen == best_.chosen) return false;
    const Objective objective(samples_, chosen, target_, weights_);
    const Minimum found = minimise(std::cref(objective), chosen.size(), best_.objective, context);
    if (!best_.chosen.empty() && !(found.value < best_.objective)) return false;
    best_ = {chosen, found.probabilities, found.value, found.bound, best_.scale};
    return true;
  }

  // Exchange lowers the misses in least squares, but the objective itself judges what it finds.
  void improve(Stream& stream, const Context& context) {
    const Indices pool = pool_around(best_.chosen, samples_.columns, stream);
    const MissProducts products(samples_, pool, target_, weights_, context);
    Indices members(best_.chosen.size());
    std::iota(members.begin(), members.end(), 0);
    for (const double evenness : kEvenness) {
      members = exchange(products, members, evenness, context);
      Indices chosen;
      for (const std::size_t member : members) chosen.push_back(pool[member]);
      offer(chosen, context);
    }
  }

  const Selection& best() const { return best_; }

 private:
  const Matrix& samples_;
  const ObjectiveWeights& weights_;
  Statistics target_;
  Selection best_;
};

}  // namespace

Selection select_samples(Matrix samples, std::size_t size, const ObjectiveWeights& weights,
                         std::size_t candidates, std::uint64_t seed, const Context& context) {
  const double scale = standardise(samples);
  Search search(samples, scale, weights, context.part(0, 0));
  for (std::size_t i = 0; i < candidates; ++i) {
    const double done = static_cast<double>(i) / static_cast<double>(candidates);
    context.report(done);
    const Context part = context.part(done, done);
    Stream stream(seed, i, Purpose::selection);
    if (search.offer(random_set(samples.columns, size, stream), part)) search.improve(stream, part);
  }
  return search.best();
}

Indices stratify(const Vector& values, std::size_t count, const Indices& taken,
                 std::uint64_t seed) {
  std::vector<bool> used(values.size());
  for (const std::size_t i : taken) used.at(i) = true;
  Indices ranked;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!used[i]) ranked.push_back(i);
  }
  std::stable_sort(ranked.begin(), ranked.end(),
                   [&](std::size_t a, std::size_t b) { return values[a] < values[b]; });
  Stream stream(seed, taken.size(), Purpose::selection);
  Indices picked;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t from = k * ranked.size() / count, to = (k + 1) * ranked.size() / count;
    picked.push_back(ranked.at(k + 1 == count ? to - 1 : from + stream.below(to - from)));
  }
  return picked;
}

}  // namespace randvib::reduction
