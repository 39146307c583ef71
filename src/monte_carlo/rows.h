// The rows of an answer that timed runs and long runs both give.
#ifndef RANDVIB_MONTE_CARLO_ROWS_H
#define RANDVIB_MONTE_CARLO_ROWS_H

#include <array>
#include <cmath>
#include <cstddef>

#include "monte_carlo/statistic.h"

namespace randvib {

// Powers are summed about the pilot's centre, in this unit.
inline double unit_of(const Spread& spread) { return spread.width > 0 ? spread.width : 1; }

// From the means of the first four powers. The shape is NaN where the paths do not spread.
struct Shape {
  explicit Shape(const std::array<double, 4>& raw) : mean(raw[0]) {
    const double shift = mean * mean;
    second = raw[1] - shift > 1e-13 * shift ? raw[1] - shift : 0 * mean;
    if (!(second > 0)) return;
    skewness = (raw[2] - 3 * mean * raw[1] + 2 * mean * shift) / std::pow(second, 1.5);
    kurtosis =
        (raw[3] - 4 * mean * raw[2] + 6 * shift * raw[1] - 3 * shift * shift) / (second * second);
  }
  double mean, second = 0, skewness = kNaN, kurtosis = kNaN;
};

// `half_width` is relative to the variance, whose law is skewed, so the interval is logarithmic.
inline void add_moment_row(const Spread& spread, const Shape& shape, double variance,
                           double half_width, Columns& columns) {
  const double unit = unit_of(spread);
  columns["mean"].push_back(spread.centre + unit * shape.mean);
  columns["variance"].push_back(unit * unit * variance);
  columns["skewness"].push_back(shape.skewness);
  columns["kurtosis"].push_back(shape.kurtosis);
  columns["error"].push_back(unit * unit * variance * std::expm1(half_width));
}

// `error` is that of the cell's mass. Its mean density differs from the density at its centre by a
// 24th of `bend`, the second differences of the masses. A point mass has no area.
inline void add_joint_row(std::size_t time, double x, double v, double area, double mass,
                          double error, double bend, Columns& columns) {
  columns["curve"].push_back(static_cast<double>(time));
  columns["x"].push_back(x);
  columns["v"].push_back(v);
  columns["mass"].push_back(mass);
  columns["density"].push_back(area > 0 ? mass / area : kInfinity);
  columns["error"].push_back(area > 0 ? (error + std::abs(bend) / 24) / area : 0);
}

}  // namespace randvib

#endif
