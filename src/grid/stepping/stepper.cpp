#include "grid/stepping/stepper.h"

#include <algorithm>
#include <numeric>

#include "grid/stepping/generator.h"

namespace randvib::grid {
namespace {

// A map along one axis needs the density on the centre line of each cell, not its mean across the
// cell: without these two filters, 1 + d / 24 in the second difference d and the series for its
// inverse, the scheme would be of second order in the spacing.
const std::vector<double>& to_means() {
  static const std::vector<double> taps{11.0 / 12, 1.0 / 24};
  return taps;
}

const std::vector<double>& to_centres() {
  static const std::vector<double> taps{15140.0 / 13824, -687.0 / 13824, 30.0 / 13824,
                                        -1.0 / 13824};
  return taps;
}

constexpr double kKernelSds = 7;
// Leaves a remainder under 1e-10 for each jump, which is within the rounding that `error` allows.
constexpr int kSeriesHalvings = 5;

// Half of a normal kernel with a variance in squared cells. Samples of a narrow one would have the
// wrong variance, so that is the exponential of the second derivative, to the eighth moment.
std::vector<double> normal_taps(double variance) {
  if (variance < 1) {
    const double s = variance / 2;
    const double d2 = s * (s / 2 - 1.0 / 12), d3 = s * (s * (s / 6 - 1.0 / 12) + 1.0 / 90);
    const double d4 = s * (s * (s * (s / 24 - 1.0 / 24) + 7.0 / 480) - 1.0 / 560);
    return {1 - 2 * s + 6 * d2 - 20 * d3 + 70 * d4, s - 4 * d2 + 15 * d3 - 56 * d4,
            d2 - 6 * d3 + 28 * d4, d3 - 8 * d4, d4};
  }
  std::vector<double> taps(static_cast<std::size_t>(kKernelSds * std::sqrt(variance)) + 1);
  for (std::size_t k = 0; k < taps.size(); ++k) {
    taps[k] = std::exp(-static_cast<double>(k * k) / (2 * variance));
  }
  const double sum = 2 * std::accumulate(taps.begin(), taps.end(), 0.0) - 1;
  for (double& tap : taps) tap /= sum;
  return taps;
}

int kernel_room(const Axis& axis, double variance) {
  if (axis.stretch > 0) return 0;
  const double reach = kKernelSds * std::sqrt(variance / 2) / axis.step;
  return static_cast<int>(std::min<double>(reach + 1, axis.cells));
}

// Solves (1 - variance G) y = x for the tridiagonal generator G of white noise.
class ImplicitDiffusion {
 public:
  ImplicitDiffusion(const Axis& axis, double variance) {
    const std::vector<double> conductance = conductances(axis);
    for (int j = 0; j < axis.cells; ++j) {
      const double density = variance / axis.width(j + 0.5);
      down_.push_back(conductance[j] * density);
      up_.push_back(conductance[j + 1] * density);
      const double fill = j > 0 ? up_[j - 1] * down_[j] * inverse_[j - 1] : 0;
      inverse_.push_back(1 / (1 + down_[j] + up_[j] - fill));
    }
  }

  // In place. Returns what left through the two ends. The inner loops run over independent rows.
  Range solve(Field& field) const {
    const int last = field.columns() - 1, rows = field.rows();
    const std::ptrdiff_t down = field.stride(kUnforced);
    double* cells = field.row(0);
    for (int j = 1; j <= last; ++j) {
      const double share = up_[j - 1] * inverse_[j - 1];
      for (int i = 0; i < rows; ++i) cells[i * down + j] += share * cells[i * down + j - 1];
    }
    for (int i = 0; i < rows; ++i) cells[i * down + last] *= inverse_[last];
    for (int j = last - 1; j >= 0; --j) {
      const double share = down_[j + 1], inverse = inverse_[j];
      for (int i = 0; i < rows; ++i) {
        cells[i * down + j] = (cells[i * down + j] + share * cells[i * down + j + 1]) * inverse;
      }
    }
    return {down_[0] * field.sum_at(kForced, 0), up_[last] * field.sum_at(kForced, last)};
  }

 private:
  std::vector<double> down_, up_, inverse_;
};

}  // namespace

Stepper::Stepper(const Model& model, const Axes& axes, double variance, Tick tick)
    : model_(model),
      axes_(axes),
      tick_(std::move(tick)),
      cell_count_(weight(axes)),
      spare_(axes[kUnforced].cells, axes[kForced].cells, kernel_room(axes[kForced], variance)) {
  for (int axis = model.first_axis(); axis < 2; ++axis) flows_[axis].emplace(model, axes, axis);
  if (model.has_jumps()) generator_ = jump_generator(model.load, axes[kForced], tick_);
}

// Each row has a fixed cost, and a large grid does not fit in the cache.
double Stepper::weight(const Axes& axes) {
  const double cells = axes[kUnforced].cells * (axes[kForced].cells + 40.0);
  return cells * std::min(1 + cells / 2e5, 2.5);
}

void Stepper::advance(Masses& masses, double time, double dt, long long steps) {
  last_dt_ = dt;
  drift_unforced(masses, time, dt / 2);
  for (long long step = 1; step <= steps; ++step) {
    last_time_ = time + static_cast<double>(step - 1) * dt;
    const double before = masses.failed;
    step_forced(masses, last_time_, dt);
    drift_unforced(masses, last_time_ + dt / 2, step == steps ? dt / 2 : dt);
    last_failed_ = masses.failed - before;
  }
}

// The half that lies ahead repeats the last map, since a formula may hold only up to this time.
double Stepper::failure_rate(const Masses& masses) {
  Masses ahead{masses.cells};
  if (axes_[kUnforced].has_barrier()) {
    drift_unforced(ahead, last_time_ + last_dt_ / 2, last_dt_ / 2);
    return (last_failed_ + ahead.failed) / last_dt_;
  }
  drift_unforced(ahead, last_time_ + last_dt_ / 2, last_dt_ / 2);
  step_forced(ahead, last_time_, last_dt_);
  return (last_failed_ + ahead.failed) / (2 * last_dt_);
}

void Stepper::drift_unforced(Masses& masses, double time, double duration) {
  if (!model_.is_plane()) return;
  filter(masses, kForced, to_centres());
  drift(masses, kUnforced, time, duration);
  filter(masses, kForced, to_means());
}

void Stepper::step_forced(Masses& masses, double time, double dt) {
  const double middle = time + dt / 2;
  if (model_.is_plane()) filter(masses, kUnforced, to_centres());
  diffuse(masses, model_.load.mean_intensity(time, middle) * dt / 2);
  if (model_.has_jumps()) {
    drift(masses, kForced, time, dt / 2);
    jump(masses, dt);
    drift(masses, kForced, middle, dt / 2);
  } else {
    drift(masses, kForced, time, dt);
  }
  diffuse(masses, model_.load.mean_intensity(middle, time + dt) * dt / 2);
  if (model_.is_plane()) filter(masses, kUnforced, to_means());
}

void Stepper::filter(Masses& masses, int axis, const std::vector<double>& taps) {
  masses.cells.reflect(axis, static_cast<int>(taps.size()) - 1, 1);
  convolve(masses.cells, spare_, axis, taps);
  std::swap(masses.cells, spare_);
}

void Stepper::collect(Masses& masses, int axis) {
  std::swap(masses.cells, spare_);
  masses.leave(axes_[axis].ends[0], masses.cells.sum_at(axis, -1));
  masses.leave(axes_[axis].ends[1], masses.cells.sum_at(axis, axes_[axis].cells));
}

void Stepper::drift(Masses& masses, int axis, double time, double duration) {
  flows_[axis]->remap(time, duration, tick_).apply(masses.cells, spare_, axes_[axis]);
  collect(masses, axis);
  tick_(cell_count_ * (axes_[axis].stretch > 0 ? 1.5 : 1) + 100);
}

// By the method of images, which counts the crossings within the step exactly.
void Stepper::diffuse(Masses& masses, double variance) {
  const Axis& axis = axes_[kForced];
  if (variance == 0) return;
  if (axis.stretch > 0) return diffuse_stretched(masses, variance);
  const double widest = std::pow(std::min(spare_.margin(), axis.cells) / kKernelSds, 2);
  variance /= axis.step * axis.step;
  const auto passes = static_cast<long long>(std::ceil(variance / widest));
  if (variance != taps_variance_) taps_ = normal_taps(variance / static_cast<double>(passes));
  taps_variance_ = variance;
  const int reach = static_cast<int>(taps_.size()) - 1;
  for (long long pass = 0; pass < passes; ++pass) {
    double tail = 0;
    for (int j = reach - 1; j >= 0; --j) {
      tail += 2 * taps_[j + 1];
      masses.leave(axis.ends[0], tail * masses.cells.sum_at(kForced, j));
      masses.leave(axis.ends[1], tail * masses.cells.sum_at(kForced, axis.cells - 1 - j));
    }
    masses.cells.reflect(kForced, reach, -1);
    convolve(masses.cells, spare_, kForced, taps_);
    std::swap(masses.cells, spare_);
    tick_(cell_count_ * 0.06 * reach + 100);
  }
}

// Alexander's (1977) L-stable scheme of two implicit stages.
void Stepper::diffuse_stretched(Masses& masses, double variance) {
  const double implicit = 1 - std::sqrt(0.5), ratio = (1 - implicit) / implicit;
  const ImplicitDiffusion diffusion(axes_[kForced], implicit * variance);
  spare_ = masses.cells;
  const Range early = diffusion.solve(spare_);
  for (int i = 0; i < spare_.rows(); ++i) {
    double* row = masses.cells.row(i);
    for (int j = 0; j < spare_.columns(); ++j) row[j] += ratio * (spare_.row(i)[j] - row[j]);
  }
  const Range late = diffusion.solve(masses.cells);
  for (int side = 0; side < 2; ++side) {
    masses.leave(axes_[kForced].ends[side], ratio * early[side] + late[side]);
  }
  tick_(3 * cell_count_ + 40.0 * spare_.columns());
}

void Stepper::jump(Masses& masses, double dt) {
  if (!(std::abs(jump_dt_ - dt) <= 1e-10 * dt)) {
    Transition transition(generator_, dt, dt, kSeriesHalvings, tick_);
    while (transition.step() < dt) transition.double_step(tick_);
    jumps_ = transition.matrix();
    jump_dt_ = dt;
  }
  multiply(masses.cells, jumps_, spare_, 0, spare_.rows());
  collect(masses, kForced);
  tick_(0.04 * (spare_.rows() + 5.0) * jumps_.rows() * jumps_.span());
}

}  // namespace randvib::grid
