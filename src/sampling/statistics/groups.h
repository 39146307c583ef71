// Histograms of a long run are kept for several independent groups of paths. Their scatter gives an
// error that holds however strongly the samples along a path are correlated.
#ifndef RANDVIB_SAMPLING_STATISTICS_GROUPS_H
#define RANDVIB_SAMPLING_STATISTICS_GROUPS_H

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/simd.h"
#include "sampling/statistics/histogram.h"

namespace randvib::sampling {

constexpr int kGroups = 32;
constexpr double kStudent95 = 2.0395;  // for kGroups - 1 degrees of freedom
using ByGroup = std::array<double, kGroups>;

inline int group_of(int lane) { return lane / (kLanes / kGroups); }

// The count in one window or cell, out of all that each group saw.
struct GroupedCount {
  GroupedCount(const ByGroup& counts, const ByGroup& totals)
      : count(std::accumulate(counts.begin(), counts.end(), 0.0)),
        total(std::accumulate(totals.begin(), totals.end(), 0.0)) {
    double squares = 0;
    for (int g = 0; g < kGroups; ++g) {
      squares += std::pow(counts[g] - count / total * totals[g], 2);
      groups_seen += counts[g] > 0;
    }
    if (count > 0) cluster = squares * kGroups / (kGroups - 1) / count;
  }

  // The 95% half-width of count / total: the longer side of the score interval for a Poisson number
  // of clusters, so never 0. A cluster is taken to be no smaller than `least_cluster`.
  double error(double least_cluster) const {
    const double size = std::max({cluster, least_cluster, 1 - count / total});
    const double square = kStudent95 * kStudent95;
    return size * (square / 2 + kStudent95 * std::sqrt(count / size + square / 4)) / total;
  }

  double count, total;
  double cluster = 1;  // the variance over the mean: how many samples come together
  int groups_seen = 0;
};

// Reads the histograms of one output. The window is chosen as for independent samples, of which the
// run is worth one to a cluster.
class GroupedReader {
 public:
  GroupedReader(const Bins& bins, const double* histograms, Barrier support);

  std::vector<double> default_points() const { return whole_->default_points(); }
  DensityEstimate at(double value) const;

  double total;

 private:
  double inside(double value, double window) const;
  GroupedCount within(double value, double window) const;
  double nearby_cluster(double value, double window) const;

  Bins bins_;
  Barrier support_;
  ByGroup totals_{};
  std::vector<DensityReader> groups_;
  std::optional<DensityReader> whole_;
};

}  // namespace randvib::sampling

#endif
