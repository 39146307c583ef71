#include "sampling/rare/batches.h"

#include <atomic>
#include <numeric>

#include "core/parallel.h"

namespace randvib::sampling {

void Batches::add(const Looks& looks, const double* probabilities) {
  for (std::size_t i = 0; i < looks.own.size(); ++i) {
    const double own = failure.emplace_back(probabilities[looks.own[i]]);
    density.push_back(looks.spans[i] > 0 ? (own - probabilities[looks.earlier[i]]) / looks.spans[i]
                                         : 0);
  }
}

void Batches::add(const Looks& looks, const std::vector<Lanes>& estimates) {
  Vector means(estimates.size());
  for (int first = 0; first < kLanes; first += kBatchPaths) {
    for (std::size_t look = 0; look < means.size(); ++look) {
      const double* own = estimates[look].data() + first;
      means[look] = std::accumulate(own, own + kBatchPaths, 0.0) / kBatchPaths;
    }
    add(looks, means.data());
  }
}

Batches run_units(const std::function<UnitSampler(const Context&)>& samplers, BlockRange units,
                  const Context& context) {
  std::vector<Batches> parts(units.count);
  std::atomic<std::uint64_t> taken{0};
  const auto total = static_cast<double>(units.count);
  const auto take_units = [&](std::size_t /*thread*/, const Context& own) {
    const UnitSampler sampler = samplers(own);
    for (std::uint64_t k = taken++; k < units.count; k = taken++)
      parts[k] = sampler(units.first + k, own.part(k / total, (k + 1) / total));
  };
  run_tasks(std::min<std::uint64_t>(units.count, context.threads), context, take_units);
  Batches all;
  for (const Batches& part : parts) {
    for (const auto field : {&Batches::failure, &Batches::density, &Batches::weights,
                             &Batches::unresolved, &Batches::by_output, &Batches::coarseness})
      (all.*field).insert((all.*field).end(), (part.*field).begin(), (part.*field).end());
  }
  return all;
}

Vector share_among_times(Vector& masses, const std::vector<std::size_t>& times,
                         std::size_t time_count, double depth) {
  Vector sums(time_count);
  for (std::size_t k = 0; k < masses.size(); ++k) sums[times[k]] += masses[k];
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  if (sums.back() == 0) return sums;
  for (std::size_t k = 0; k < masses.size(); ++k)
    masses[k] = masses[k] / sums.back() / std::max(sums[times[k]] / sums.back(), depth);
  const double total = std::accumulate(masses.begin(), masses.end(), 0.0);
  for (double& mass : masses) mass /= total;
  return sums;
}

std::array<std::size_t, kLanes> draw_stratified(const Vector& cumulative, Stream& stream) {
  std::array<std::size_t, kLanes> drawn{};
  for (int lane = 0; lane < kLanes; ++lane) {
    const double share = (lane % kBatchPaths + stream.uniform()) / kBatchPaths * cumulative.back();
    drawn[lane] =
        std::lower_bound(cumulative.begin(), cumulative.end(), share) - cumulative.begin();
  }
  return drawn;
}

}  // namespace randvib::sampling
