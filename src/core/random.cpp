#include "core/random.h"

#include <algorithm>
#include <cmath>

#define RANDVIB_KERNELS "core/random_kernels.h"
#include "core/each_target.h"

namespace randvib {
namespace {

constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15ULL;

// The output function of SplitMix64: a bijection, so distinct paths get distinct states.
std::uint64_t scramble(std::uint64_t z) {
  z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL;
  z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL;
  return z ^ (z >> 31);
}

}  // namespace

Stream::Stream(std::uint64_t seed, std::uint64_t path, Purpose purpose) {
  std::uint64_t key = scramble(scramble(seed + kGoldenRatio) + static_cast<std::uint64_t>(purpose));
  for (std::uint64_t& word : state_) {
    key += kGoldenRatio;
    word = scramble(scramble(key) + path * kGoldenRatio);
  }
}

std::uint64_t Stream::bits() { return portable::next_bits(state_); }

double Stream::uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

double Stream::exponential() { return -std::log(uniform()); }

double Stream::normal() {
  const double radius = std::sqrt(2 * exponential());
  return radius * std::cos(2 * kPi * uniform());
}

std::uint64_t Stream::below(std::uint64_t count) {
  return std::min(static_cast<std::uint64_t>(uniform() * static_cast<double>(count)), count - 1);
}

BlockStreams::BlockStreams(std::uint64_t seed, std::uint64_t first_path, Purpose purpose) {
  for (int lane = 0; lane < kLanes; ++lane) {
    const Stream stream(seed, first_path + lane, purpose);
    for (int i = 0; i < 4; ++i) states_.word[i][lane] = stream.state()[i];
  }
}

void BlockStreams::uniforms(Lanes& out) { RANDVIB_DISPATCH(fill_uniforms)(states_, out); }

void BlockStreams::normals(Lanes& out) {
  if (rows_left_ == 0) {
    RANDVIB_DISPATCH(fill_normal_rows)(states_, rows_);
    rows_left_ = kNormalRows;
  }
  RANDVIB_DISPATCH(widen_row)(rows_[kNormalRows - rows_left_--].data(), out);
}

}  // namespace randvib
