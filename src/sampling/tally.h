// A tally is the whole summary of some paths. Every entry is an integer held exactly in a double,
// so tallies add up to the same bits in any order, on any number of threads or machines.
#ifndef RANDVIB_SAMPLING_TALLY_H
#define RANDVIB_SAMPLING_TALLY_H

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/normal.h"

namespace randvib::sampling {

using Tally = std::vector<double>;

// A real sum takes this many entries, as digits in base 2^26 from 2^-78 up. Add numbers scaled to
// about 1, and at most 2^27 of them.
constexpr int kSumDigits = 16;

inline void add_exactly(double* digits, double value) {
  constexpr int kBits = 26, kLowest = -78;
  if (value == 0) return;
  const int top = std::clamp((std::ilogb(value) - kLowest) / kBits, 0, kSumDigits - 1);
  double rest = std::ldexp(value, -(kLowest + kBits * top));
  for (int k = top; k >= std::max(top - 2, 0); --k) {
    const double digit = std::trunc(rest);
    digits[k] += digit;
    rest = (rest - digit) * 0x1p26;
  }
}

inline double exact_sum(const double* digits) {
  double sum = 0;
  for (int k = 0; k < kSumDigits; ++k) sum += std::ldexp(digits[k], 26 * k - 78);
  return sum;
}

}  // namespace randvib::sampling

#endif
