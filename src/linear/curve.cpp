#include "linear/curve.h"

#include <algorithm>
#include <cmath>

#include "core/simd.h"

namespace randvib {

Vector even_points(double from, double to, int count) {
  Vector points(count);
  for (int i = 0; i < count; ++i) points[i] = (from * (count - 1 - i) + to * i) / (count - 1);
  return points;
}

Vector graded_points(double from, double to, double spacing, double growth) {
  const double steps = std::ceil((to - from) / spacing);
  if (steps <= 2500) return even_points(from, to, std::max(201, static_cast<int>(steps) + 1));
  const double core = spacing / growth;
  const double first = std::asinh(from / core), last = std::asinh(to / core);
  const double count = std::clamp((last - first) / growth, 1000.0, 20000.0);
  Vector points = even_points(first, last, static_cast<int>(count));
  for (double& point : points) point = core * std::sinh(point);
  points.front() = from;
  return points;
}

double normal_density(double score) { return std::exp(-score * score / 2) / std::sqrt(2 * kPi); }

double normal_above(double score) { return std::erfc(score / std::sqrt(2.0)) / 2; }

}  // namespace randvib
