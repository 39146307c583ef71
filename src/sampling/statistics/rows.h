// The rows of an answer that timed runs and long runs both give.
#ifndef RANDVIB_SAMPLING_STATISTICS_ROWS_H
#define RANDVIB_SAMPLING_STATISTICS_ROWS_H

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "sampling/statistic.h"
#include "sampling/statistics/intervals.h"

namespace randvib::sampling {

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

// What the load says of the impulses behind a variance, whether or not the sample holds any.
struct RareImpulses {
  // For a train that adds this much to the variance, through `count` impulses of equal effect.
  void add(double variance, double count) {
    const double term = variance / std::max(count, 1.0);
    if (!(term > large_term)) return;
    large_term = term;
    expected = count;
  }
  double large_term = 0;        // the most that one impulse adds to the estimate
  double expected = kInfinity;  // how many impulses of that train the sample should hold
};

// `variance` is in the spread's unit. Beside the answer go two columns for the warnings: whether it
// rests on `few_paths`, and how many `impulses` it rests on where those set the error.
inline void add_moment_row(const Spread& spread, const Shape& shape, double variance,
                           const VarianceScatter& scatter, const RareImpulses& rare,
                           Columns& columns) {
  const double unit = unit_of(spread), value = unit * unit * variance;
  const double by_sample = value > 0 ? value * variance_half_width(scatter) : value;
  const double by_load =
      score_half_width(value * scatter.standard_error, rare.large_term, kNormal95);
  columns["mean"].push_back(spread.centre + unit * shape.mean);
  columns["variance"].push_back(value);
  columns["skewness"].push_back(shape.skewness);
  columns["kurtosis"].push_back(shape.kurtosis);
  columns["error"].push_back(std::max(by_sample, by_load));
  columns["few_paths"].push_back(rests_on_few_paths(scatter, shape.kurtosis));
  const bool matter = rare.large_term > value * scatter.standard_error / 4;
  columns["impulses"].push_back(matter ? rare.expected : kInfinity);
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
  // A ridge narrower than a cell bends by twice its mass, and a normal peak a cell wide by 1.6
  // times.
  constexpr double kSharpest = 1.8, kBeyondChance = 2;
  columns["too_fine"].push_back(-bend > kSharpest * mass + kBeyondChance * error);
}

}  // namespace randvib::sampling

#endif
