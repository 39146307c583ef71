// Blocks of lanes, and the choice of instruction set at run time. See core/each_target.h.
#ifndef RANDVIB_CORE_SIMD_H
#define RANDVIB_CORE_SIMD_H

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <vector>

#include "core/constants.h"

// MinGW misaligns the spills of AVX registers, so Windows gets the portable build.
#if defined(__x86_64__) && !defined(_WIN32)
#define RANDVIB_X86 1
#endif

#define RANDVIB_INLINE inline __attribute__((always_inline))

// RANDVIB_DISPATCH(kernel)(arguments) calls the version for the active instruction set.
#ifdef RANDVIB_X86
#define RANDVIB_DISPATCH(kernel) \
  ::randvib::pick_target(&portable::kernel, &avx2::kernel, &avx512::kernel)
#else
#define RANDVIB_DISPATCH(kernel) portable::kernel
#endif

namespace randvib {

// Paths, records or grid points that are worked on together.
constexpr int kLanes = 128;

// One number for each lane.
struct alignas(64) Lanes : std::array<double, kLanes> {};

enum class Target { portable, avx2, avx512 };

// The names of the instruction sets that this processor has, the widest last.
std::vector<std::string> supported_targets();
extern Target active_target;
void force_target(const std::string& name);

template <typename Kernel>
Kernel pick_target(Kernel portable, Kernel avx2, Kernel avx512) {
  return active_target == Target::avx512 ? avx512 : active_target == Target::avx2 ? avx2 : portable;
}

}  // namespace randvib

#endif
