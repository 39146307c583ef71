// Small sums and order statistics of plain vectors.
#ifndef RANDVIB_CORE_NUMERIC_H
#define RANDVIB_CORE_NUMERIC_H

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace randvib {

inline double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The value that this share of the others lies below, or 0 if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace randvib

#endif
