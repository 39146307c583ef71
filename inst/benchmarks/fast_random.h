// The quickest usual generators: xoshiro256++ (Blackman and Vigna, 2021), and normal variates by
// the ziggurat of Marsaglia and Tsang (2000) with 256 layers.
#ifndef RANDVIB_BENCHMARKS_FAST_RANDOM_H
#define RANDVIB_BENCHMARKS_FAST_RANDOM_H

#include <array>
#include <cmath>
#include <cstdint>

class FastRandom {
 public:
  FastRandom() {
    edges_[0] = kArea / bell(kTail);
    edges_[1] = kTail;
    for (int i = 2; i < kLayers; ++i) {
      edges_[i] = std::sqrt(-2 * std::log(kArea / edges_[i - 1] + bell(edges_[i - 1])));
    }
    for (int i = 0; i <= kLayers; ++i) heights_[i] = bell(edges_[i]);
  }

  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

  // Inlined, so that the generator's state stays in registers.
  __attribute__((always_inline)) double normal() {
    for (;;) {
      const std::uint64_t drawn = bits();
      const std::uint64_t layer = drawn % kLayers;
      const double x =
          static_cast<double>(static_cast<std::int64_t>(drawn) >> 11) * 0x1p-52 * edges_[layer];
      if (__builtin_expect(std::abs(x) < edges_[layer + 1], 1)) return x;
      if (layer == 0) {
        for (;;) {
          const double beyond = -std::log(uniform()) / kTail;
          if (-2 * std::log(uniform()) > beyond * beyond) return std::copysign(kTail + beyond, x);
        }
      }
      if (heights_[layer] + uniform() * (heights_[layer + 1] - heights_[layer]) < bell(x)) return x;
    }
  }

 private:
  static constexpr int kLayers = 256;
  static constexpr double kTail = 3.6541528853610088, kArea = 0.00492867323399;

  static double bell(double x) { return std::exp(-x * x / 2); }
  static std::uint64_t rotate(std::uint64_t x, int by) { return (x << by) | (x >> (64 - by)); }

  std::uint64_t bits() {
    const std::uint64_t result = rotate(a_ + d_, 23) + a_, shifted = b_ << 17;
    c_ ^= a_;
    d_ ^= b_;
    b_ ^= c_;
    a_ ^= d_;
    c_ ^= shifted;
    d_ = rotate(d_, 45);
    return result;
  }

  std::uint64_t a_ = 0x9E3779B97F4A7C15, b_ = 0xBF58476D1CE4E5B9, c_ = 0x94D049BB133111EB, d_ = 1;
  std::array<double, kLayers + 1> edges_{}, heights_{};
};

#endif
