#include "sampling/splitting/ranking.h"

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

namespace randvib::sampling {
namespace {

// Two digits hold the sign, the exponent and eleven bits of a score in single precision.
constexpr int kDigitBits = 10, kKeyShift = 64 - 2 * kDigitBits;
constexpr std::uint64_t kDigitMask = (1 << kDigitBits) - 1;

int particle_of(std::uint64_t entry) { return static_cast<int>(entry & 0x7FFFFFFF); }

}  // namespace

// A radix sort, the highest first.
void Ranking::sort(const Vector& scores) {
  const double origin = std::isfinite(scores[0]) ? scores[0] : 0;
  order_.resize(scores.size());
  spare_.resize(scores.size());
  std::array<std::array<std::uint32_t, kDigitMask + 1>, 2> starts{};
  for (std::size_t i = 0; i < scores.size(); ++i) {
    const auto score = static_cast<float>(std::max(std::min(origin - scores[i], 1e38), -1e38));
    std::uint32_t bits = 0;
    std::memcpy(&bits, &score, sizeof bits);
    bits ^= -(bits >> 31) | 0x80000000U;
    order_[i] = std::uint64_t{bits} << 32 | i;
    ++starts[0][order_[i] >> kKeyShift & kDigitMask];
    ++starts[1][order_[i] >> (kKeyShift + kDigitBits)];
  }
  for (int digit = 0; digit < 2; ++digit) {
    std::exclusive_scan(starts[digit].begin(), starts[digit].end(), starts[digit].begin(), 0U);
    for (const std::uint64_t entry : order_)
      spare_[starts[digit][entry >> (kKeyShift + digit * kDigitBits) & kDigitMask]++] = entry;
    order_.swap(spare_);
  }
}

// Particles that tie share by weight. Any positive share leaves the estimate unbiased, so the
// logarithm of a small ratio is a rational function.
void Ranking::add_shares(const Vector& scores, const Vector& weights, double floor, double emphasis,
                         Vector& shares) {
  sort(scores);
  double above = floor;
  for (auto first = order_.begin(), last = first; first != order_.end(); first = last) {
    double sum = 0;
    for (; last != order_.end() && *last >> kKeyShift == *first >> kKeyShift; ++last)
      sum += weights[particle_of(*last)];
    const double factor = sum < 2 * above ? 1 / (above + sum / 2) : std::log1p(sum / above) / sum;
    for (auto entry = first; entry != last; ++entry)
      shares[particle_of(*entry)] += emphasis * factor * weights[particle_of(*entry)];
    above += sum;
  }
}

double Ranking::resample(const Vector& shares, double uniform, Vector& weights) {
  const auto count = static_cast<int>(shares.size());
  const double scale = count / std::accumulate(shares.begin(), shares.end(), 0.0);
  free_.resize(count + 1);
  copies.resize(count + 1);
  int given = 0, freed = 0, copied = 0;
  double due = uniform, distance = 0;
  for (const std::uint64_t entry : order_) {
    const int i = particle_of(entry);
    const double share = scale * shares[i];
    distance += std::abs(share - 1);
    const int own = std::min(static_cast<int>(due += share), count) - given;
    given += own;
    weights[i] = own > 0 ? weights[i] / share : 0;
    free_[freed] = i;
    freed += own == 0;
    copies[copied].first = i;
    copied += own > 1;
    for (int k = 2; k < own; ++k) copies[copied++].first = i;
  }
  copies.resize(copied);
  for (int k = 0; k < copied; ++k) weights[copies[k].second = free_[k]] = weights[copies[k].first];
  return distance / count;
}

}  // namespace randvib::sampling
