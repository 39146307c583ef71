// The standard normal law, and the interval for a count.
#ifndef RANDVIB_CORE_NORMAL_H
#define RANDVIB_CORE_NORMAL_H

#include <cmath>

#include "core/constants.h"

namespace randvib {

constexpr double kNormal95 = 1.959963984540054;

inline double normal_density(double score) {
  return std::exp(-score * score / 2) / std::sqrt(2 * kPi);
}
inline double normal_above(double score) { return std::erfc(score / std::sqrt(2.0)) / 2; }

// Accurate in both tails.
inline double normal_between(double lower, double upper) {
  return lower + upper < 0 ? normal_above(-upper) - normal_above(-lower)
                           : normal_above(lower) - normal_above(upper);
}

// The 95% half-width of count / total: the longer side of Wilson's interval, so never 0.
inline double binomial_error(double count, double total) {
  constexpr double kSquare = kNormal95 * kNormal95;
  const double share = count / total;
  const double centre = (count + kSquare / 2) / (total + kSquare);
  const double half = kNormal95 * std::sqrt(count * (1 - share) + kSquare / 4) / (total + kSquare);
  return half + std::abs(centre - share);
}

}  // namespace randvib

#endif
