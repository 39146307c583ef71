#include "sampling/importance/gaussian_outputs.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

namespace randvib::sampling {
namespace {

// Those of a cubic's four numbers in its value and in its slope.
std::array<double, 4> value_weights(double s) {
  const double r = 1 - s;
  return {r * r * (1 + 2 * s), s * r * r, s * s * (1 + 2 * r), -s * s * r};
}

std::array<double, 4> slope_weights(double s) {
  const double r = 1 - s;
  return {-6 * s * r, r * (1 - 3 * s), 6 * s * r, s * (1 - 3 * r)};
}

}  // namespace

double Cubic::slope_at(double s) const {
  const std::array<double, 4> w = slope_weights(s);
  return w[2] * (to - from) + w[1] * from_slope + w[3] * to_slope;
}

int Cubic::corners(std::array<double, 4>& places) const {
  const double a = 3 * (from_slope + to_slope - 2 * (to - from));
  const double b = to_slope - from_slope - a, square = b * b - 4 * a * from_slope;
  int count = 1;
  places[0] = 0;
  if (square > 0) {
    const double q = -(b + std::copysign(std::sqrt(square), b)) / 2;
    for (const double root : {std::min(q / a, from_slope / q), std::max(q / a, from_slope / q)}) {
      if (root > 0 && root < 1) places[count++] = root;
    }
  }
  places[count++] = 1;
  return count;
}

double Cubic::bound(int side) const {
  return std::max(
      {side * from, side * (from + from_slope / 3), side * (to - to_slope / 3), side * to});
}

GaussianOutputs::GaussianOutputs(const Setting& setting, StepperFactory steppers,
                                 const Context& context)
    : means(setting.job.watched), steppers_(std::move(steppers)), stepper_(steppers_()) {
  stepper_->on_watch = [this](int j, const StepEnds& ends) {
    const double length = stepper_->step().length;
    means[j].push_back({(*ends.from)[0], length * (*ends.from_slope)[0], (*ends.to)[0],
                        length * (*ends.to_slope)[0]});
  };
  stepper_->start(zeros_.start());
  while (stepper_->next()) {
    context.report(0);
    context.check_cells(static_cast<double>(zeros_.rows.size()) * kLanes,
                        "cells to keep the noise of the paths", "Ask about earlier `times`");
  }
  by_value.swap(zeros_.rows);
  by_rate.resize(by_value.size());
  setting.grid.each([this](const Step& step) { lengths_.push_back(step.length); });
}

void GaussianOutputs::read(const std::array<Instant, kLanes>& instants) {
  for (const bool rate : {false, true}) {
    LaneReadings readings;
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto [output, step, share] = instants[lane];
      readings[lane] = {output, step, rate ? slope_weights(share) : value_weights(share)};
      for (const int slope : {1, 3}) readings[lane].weights[slope] *= lengths_[step];
    }
    stepper_->pull_back(readings, rate ? by_rate : by_value);
  }
  const auto count = static_cast<int>(by_value.size());
  variance = dot(by_value.data(), by_value.data(), count);
  covariance = dot(by_value.data(), by_rate.data(), count);
  rate_variance = dot(by_rate.data(), by_rate.data(), count);
}

}  // namespace randvib::sampling
