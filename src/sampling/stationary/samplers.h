// Recorders that fill the histograms of a long run with values, envelopes or local extrema.
#ifndef RANDVIB_SAMPLING_STATIONARY_SAMPLERS_H
#define RANDVIB_SAMPLING_STATIONARY_SAMPLERS_H

#include <memory>
#include <vector>

#include "sampling/stationary/groups.h"
#include "sampling/stationary/long_run.h"
#include "sampling/statistics/histogram.h"

namespace randvib::sampling {

// Where things lie in the tally. Each variable has a histogram for each group, and then the sums of
// squares of the signal and of its Hilbert transform, which only envelopes use.
struct HistogramLayout {
  std::vector<Bins> bins;

  std::size_t stride() const { return kGroups * bins[0].count() + 2 * kSumDigits; }
  std::size_t size() const { return bins.size() * stride(); }
  std::size_t histogram(std::size_t variable, int group) const {
    return variable * stride() + group * bins[0].count();
  }
  std::size_t squares(std::size_t variable, int part) const {
    return histogram(variable, kGroups) + part * kSumDigits;
  }
};

// The arguments must outlive the result.
std::unique_ptr<Recorder> histogram_sampler(const Job& job, const LongRun& run, Observed observed,
                                            const HistogramLayout& layout);

}  // namespace randvib::sampling

#endif
