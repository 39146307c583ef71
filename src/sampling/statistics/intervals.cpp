#include "sampling/statistics/intervals.h"

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "sampling/tally.h"

namespace randvib::sampling {
namespace {

constexpr double kTail = 0.025;
// From here on, the first term of a quantile's expansion is good to 1e-3, and far cheaper.
constexpr double kLargeFreedom = 100;
// Tails are heavy past the kurtosis of the exponential law. With these three limits, samples of
// 5,000 from Student's law are flagged nine times in ten at 2.4 degrees of freedom, where the
// interval fails, and about once in ten at 5, where it holds.
constexpr double kHeavyKurtosis = 9;
constexpr double kFewCarriers = 10;
constexpr double kLargeTerm = 0.01;

}  // namespace

double student95(double freedom) {
  if (!(freedom < kLargeFreedom))
    return kNormal95 * (1 + (kNormal95 * kNormal95 + 1) / (4 * freedom));
  return boost::math::quantile(boost::math::students_t(freedom), 1 - kTail);
}

double score_half_width(double standard_error, double large_term, double quantile) {
  const double half = quantile * large_term / 2;
  return quantile * (half + std::hypot(standard_error, half));
}

double variance_half_width(const VarianceScatter& scatter) {
  const double error = scatter.standard_error;
  const double score =
      score_half_width(error, scatter.large_term, student95(2 * scatter.carriers + 1));
  // Satterthwaite's degrees of freedom, which are n - 1 for normal paths.
  const double freedom = std::max(2 / (error * error), 1.0);
  if (!(freedom < kLargeFreedom)) return score;
  return std::max(score,
                  freedom / boost::math::quantile(boost::math::chi_squared(freedom), kTail) - 1);
}

bool rests_on_few_paths(const VarianceScatter& scatter, double kurtosis) {
  return kurtosis > kHeavyKurtosis && scatter.carriers < kFewCarriers &&
         scatter.large_term > kLargeTerm;
}

}  // namespace randvib::sampling
