// Order statistics.
#ifndef RANDVIB_CORE_QUANTILE_H
#define RANDVIB_CORE_QUANTILE_H

#include <algorithm>
#include <cmath>
#include <vector>

namespace randvib {

// The value that this share of the others lies below, or 0 if there are none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace randvib

#endif
