#include "sampling/stationary/mixing.h"

#include <algorithm>
#include <cmath>

namespace randvib::sampling {
namespace {

constexpr double kMostLooks = 32;
// In widths. A normal variable is this far out at one look in 16,000.
constexpr double kFarOut = 4;
// Paths that are far out must come back: beyond chance, at most this share stay until the next
// look. A region left that slowly is about 3% short of its mass in a run four transients long.
constexpr double kMostStaying = 0.1;
// In standard errors. Chance gives such a trend less than once in 100,000 runs.
constexpr double kClearTrend = 4.5;
// A trend smaller than this, in widths, is rounding or the last of a decay.
constexpr double kLeastTrend = 1e-4;
constexpr double kVarianceRounding = 1e-12;  // of a variance, beside the mean square

// Counts of pairs of looks: all, those that begin far out, and those that stay on that side. Then
// the sum of each trend over the paths, and of its square.
enum Entry { kPairs, kFarPairs, kStaying, kPaths, kFirstSum };
constexpr std::size_t kMixingEntries = kFirstSum + 4 * kSumDigits;

}  // namespace

MixingCheck::MixingCheck(const Job& job, const Plan& plan, double samples, double transient)
    : tally(tally_size(job)),
      plan_(plan),
      stride_(static_cast<std::size_t>(std::ceil(std::max(transient, samples / kMostLooks)))),
      looks_(1 + static_cast<std::size_t>(samples - 1) / stride_),
      tracks_(job.outputs.size()) {}

std::size_t MixingCheck::tally_size(const Job& job) { return job.outputs.size() * kMixingEntries; }

void MixingCheck::look(Stepper& stepper, std::size_t number) {
  const double weight = static_cast<double>(number) - static_cast<double>(looks_ - 1) / 2;
  for (std::size_t j = 0; j < tracks_.size(); ++j) {
    const Spread& spread = plan_.spreads[j];
    if (spread.width == 0) continue;
    Track& track = tracks_[j];
    if (number == 0) track = {};
    const Lanes& values = stepper.value(static_cast<int>(j));
    double* entries = &tally[j * kMixingEntries];
    for (int lane = 0; lane < kLanes; ++lane) {
      const double u = (values[lane] - spread.centre) / spread.width;
      // Squashed, so that heavy tails do not swamp the trend.
      const double squashed = std::isfinite(u) ? u / (std::abs(u) + 2) : 0;
      track.trends[0][lane] += weight * squashed;
      track.trends[1][lane] += weight * std::abs(squashed);
      const int side = u > kFarOut ? 1 : u < -kFarOut ? -1 : 0;
      entries[kFarPairs] += track.side[lane] != 0;
      entries[kStaying] += side != 0 && side == track.side[lane];
      track.side[lane] = side;
    }
    if (number > 0) entries[kPairs] += kLanes;
    if (number + 1 < looks_) continue;
    entries[kPaths] += kLanes;
    double* sum = entries + kFirstSum;
    for (const Lanes& trend : track.trends) {
      double first = 0, second = 0;
      for (const double value : trend) {
        first += value;
        second += value * value;
      }
      add_exactly(sum, first);
      add_exactly(sum + kSumDigits, second);
      sum += 2 * kSumDigits;
    }
  }
}

bool MixingCheck::is_unsettled(const double* tally, std::size_t variable) {
  const double* entries = tally + variable * kMixingEntries;
  const double far = entries[kFarPairs], paths = entries[kPaths];
  if (entries[kPairs] == 0) return false;
  bool differ = false, drift = false;
  for (const std::size_t first : {0, 2 * kSumDigits}) {
    const double* sum = entries + kFirstSum + first;
    const double mean = exact_sum(sum) / paths, square = exact_sum(sum + kSumDigits) / paths;
    const double variance = std::max(square - mean * mean, 0.0);
    differ = differ || variance > kVarianceRounding * square;
    drift = drift || std::abs(mean) > kClearTrend * std::sqrt(variance / (paths - 1)) + kLeastTrend;
  }
  const double by_chance = far * far / entries[kPairs];
  const bool stay =
      entries[kStaying] > kMostStaying * far + by_chance + kClearTrend * std::sqrt(by_chance);
  // A state that the load does not move shows only the last of its decay, alike on every path.
  return differ && (drift || stay);
}

}  // namespace randvib::sampling
