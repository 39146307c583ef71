// Random streams: xoshiro256++ (Blackman and Vigna, 2021), one stream for each path and purpose.
// A stream depends on nothing else, so neither threads nor chunks change a result.
#ifndef RANDVIB_CORE_RANDOM_H
#define RANDVIB_CORE_RANDOM_H

#include <array>
#include <cstdint>

#include "core/simd.h"

namespace randvib {

// Each use of randomness has its own streams, so adding a load leaves the others' draws alone.
enum class Purpose : std::uint64_t {
  gaussian,
  initial,
  crossing,
  levy,
  impulse,
  chain,
  selection,
  bridge
};

// One stream, for draws that are too irregular for vectors.
class Stream {
 public:
  Stream() = default;
  Stream(std::uint64_t seed, std::uint64_t path, Purpose purpose);

  std::uint64_t bits();
  double uniform();  // never 0 or 1
  double normal();
  double exponential();
  std::uint64_t below(std::uint64_t count);
  const std::array<std::uint64_t, 4>& state() const { return state_; }

 private:
  std::array<std::uint64_t, 4> state_{};
};

// Where a block's standard normal variates come from: fresh draws, or those kept by a Markov chain.
class NormalSource {
 public:
  virtual ~NormalSource() = default;
  virtual void normals(Lanes& out) = 0;
  // How many rows came before the next, if the source keeps them.
  virtual std::size_t place() const { return 0; }
};

struct alignas(64) StreamStates {
  std::array<std::array<std::uint64_t, kLanes>, 4> word;
};

constexpr int kNormalRows = 4;
struct alignas(64) NormalRows : std::array<std::array<float, kLanes>, kNormalRows> {};

// The streams of kLanes consecutive paths.
class BlockStreams final : public NormalSource {
 public:
  BlockStreams() = default;
  BlockStreams(std::uint64_t seed, std::uint64_t first_path, Purpose purpose);

  void uniforms(Lanes& out);  // never 0 or 1
  // They are worked out in single precision, and reach 7.5 deviations.
  void normals(Lanes& out) override;

 private:
  StreamStates states_{};
  NormalRows rows_{};
  int rows_left_ = 0;
};

}  // namespace randvib

#endif
