#include "model/curve.h"

#include <algorithm>
#include <cmath>

#include "core/constants.h"

namespace randvib {

Vector even_points(double from, double to, int count) {
  Vector points(count);
  for (int i = 0; i < count; ++i) points[i] = (from * (count - 1 - i) + to * i) / (count - 1);
  points.front() = from;
  points.back() = to;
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

Curve normal_curve(double mean, double variance, double error, Vector points) {
  const double sd = std::sqrt(variance), share = error / variance + 1e-15 * std::abs(mean) / sd;
  Curve curve{std::move(points), {}, {}, normal_density(0) / sd};
  for (const double point : curve.points) {
    const double score = std::clamp((point - mean) / sd, -100.0, 100.0);
    curve.density.push_back(normal_density(score) / sd);
    curve.error.push_back(curve.density.back() * share * (1 + score * score) / 2);
  }
  return curve;
}

}  // namespace randvib
