// Densities from a fine histogram whose bins widen away from its centre, so that it holds heavy
// tails as well as a narrow peak.
#ifndef RANDVIB_SAMPLING_STATISTICS_HISTOGRAM_H
#define RANDVIB_SAMPLING_STATISTICS_HISTOGRAM_H

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

#include "sampling/job.h"

namespace randvib::sampling {

// There are 2^bits bins in each doubling of 1 + |value - centre| / width, so a bin's number can be
// read off the bits of a double. The two end bins take all that lies beyond.
class Bins {
 public:
  Bins(double centre, double width, int bits) : centre_(centre), width_(width), bits_(bits) {}

  static std::size_t count(int bits) { return (2 * kDoublings) << bits; }
  std::size_t count() const { return count(bits_); }
  double centre() const { return centre_; }
  double width() const { return width_; }

  std::size_t of(double value) const {
    const double size = 1 + std::abs(value - centre_) * (1 / width_);
    std::uint64_t pattern = 0;
    std::memcpy(&pattern, &size, sizeof size);
    const std::size_t half = count() / 2;
    const std::size_t out =
        std::min<std::uint64_t>((pattern - 0x3FF0000000000000ULL) >> (52 - bits_), half - 1);
    return value < centre_ ? half - 1 - out : half + out;
  }
  // The lower edge of a bin.
  double edge(std::size_t bin) const;

 private:
  static constexpr std::size_t kDoublings = 24;
  double centre_, width_;
  int bits_;
};

struct DensityEstimate {
  double density, error;
  double window;  // the width that it was averaged over
  // The density changes too much within a bin, or lies beyond the last, for the error to hold.
  bool too_fine = false;
};

// Reads a histogram with a window that narrows wherever the counts show that the density bends.
// The error is the 95% half-width of the count, plus the bias that a window twice as wide implies.
class DensityReader {
 public:
  // `paths` divides the counts. The density is 0 outside `support`.
  DensityReader(const Bins& bins, const double* counts, double paths, Barrier support);

  // Whether every path is at the centre, as at a fixed start.
  bool is_point_mass() const;
  DensityEstimate at(double value) const;
  double mean_over(double value, double window) const;
  // Points that cover the samples and resolve the density: evenly spaced unless the tails are
  // heavy.
  std::vector<double> default_points() const;

 private:
  double below(double value) const;
  double bin_width(double value) const;
  bool holds_spike(double value) const;
  bool is_beyond_bins(double value) const;

  Bins bins_;
  std::vector<double> cumulative_;
  std::array<double, 2> outside_;  // the counts of the end bins
  double paths_;
  Barrier support_;
};

}  // namespace randvib::sampling

#endif
