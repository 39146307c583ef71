#include "sampling/statistics/groups.h"

#include <algorithm>
#include <functional>

namespace randvib::sampling {

GroupedReader::GroupedReader(const Bins& bins, const double* histograms, Barrier support)
    : bins_(bins), support_(support) {
  std::vector<double> pooled(bins.count());
  for (int g = 0; g < kGroups; ++g) {
    const double* counts = histograms + g * bins.count();
    totals_[g] = std::accumulate(counts, counts + bins.count(), 0.0);
    groups_.emplace_back(bins, counts, 1, support);
    std::transform(pooled.begin(), pooled.end(), counts, pooled.begin(), std::plus<>());
  }
  total = std::accumulate(totals_.begin(), totals_.end(), 0.0);
  const double cluster = std::max(1.0, within(bins.centre(), bins.width() / 4).cluster);
  for (double& count : pooled) count /= cluster;
  whole_.emplace(bins, pooled.data(), total / cluster, support);
}

DensityEstimate GroupedReader::at(double value) const {
  DensityEstimate estimate = whole_->at(value);
  if (value < support_.lower || value > support_.upper) return estimate;
  const double window = estimate.window, width = inside(value, window);
  // The bias goes as the square of the window, but only as its first power at an edge.
  const bool cut = width < 0.999 * window;
  const double wider = whole_->mean_over(value, (cut ? 4 : 2) * window);
  estimate.error = within(value, window).error(nearby_cluster(value, window)) / width +
                   std::abs(estimate.density - wider) / (cut ? 1 : 3);
  return estimate;
}

double GroupedReader::inside(double value, double window) const {
  return std::min(window / 2, value - support_.lower) +
         std::min(window / 2, support_.upper - value);
}

GroupedCount GroupedReader::within(double value, double window) const {
  ByGroup counts;
  for (int g = 0; g < kGroups; ++g) {
    counts[g] = groups_[g].mean_over(value, window) * inside(value, window);
  }
  return {counts, totals_};
}

// Where few groups came, their scatter says little of how many samples one visit brings. A wider
// window does, and a visit that turns there stays for the root of the width.
double GroupedReader::nearby_cluster(double value, double window) const {
  if (within(value, window).groups_seen == kGroups) return 1;
  const double distance = std::abs(value - bins_.centre());
  double wide = 2 * window;
  while (within(value, wide).groups_seen < kGroups / 2 && wide < 2 * distance) wide *= 1.3;
  return within(value, wide).cluster * std::sqrt(window / wide);
}

}  // namespace randvib::sampling
