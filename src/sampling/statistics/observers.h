// Recorders that fill histograms with values, envelopes or local extrema.
#ifndef RANDVIB_SAMPLING_STATISTICS_OBSERVERS_H
#define RANDVIB_SAMPLING_STATISTICS_OBSERVERS_H

#include <memory>
#include <vector>

#include "sampling/statistic.h"
#include "sampling/statistics/groups.h"

namespace randvib::sampling {

// Where things lie in the tally. Each curve has a histogram for each group, and then the sums of
// squares of the signal and of its Hilbert transform, which only envelopes use. The groups of a
// long run are its own, and those of a timed run the paths within each pair of barriers.
struct HistogramLayout {
  std::vector<Bins> bins;  // by output, then time
  int groups;

  std::size_t stride() const { return groups * bins[0].count() + 2 * kSumDigits; }
  std::size_t size() const { return bins.size() * stride(); }
  std::size_t histogram(std::size_t curve, int group) const {
    return curve * stride() + group * bins[0].count();
  }
  std::size_t squares(std::size_t curve, int part) const {
    return histogram(curve, groups) + part * kSumDigits;
  }
};

// The arguments must outlive the result.
std::unique_ptr<Recorder> histogram_recorder(const Job& job, const Plan& plan, Observed observed,
                                             const HistogramLayout& layout);

}  // namespace randvib::sampling

#endif
