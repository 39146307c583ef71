#include "grid/stepping/stepper.h"

#include <algorithm>
#include <utility>

#include "grid/planning/temperature.h"
#include "grid/stepping/generator.h"

namespace randvib::grid {
namespace {

// A map along one axis needs the density on the centre line of each cell, not its mean across the
// cell: without these two filters, 1 + d / 24 in the second difference d and the series for its
// inverse, the scheme would be of second order in the spacing.
const Stencil kToMeans{-1, {1.0 / 24, 11.0 / 12, 1.0 / 24}};
const Stencil kToCentres{-3,
                         {-1.0 / 13824, 30.0 / 13824, -687.0 / 13824, 15140.0 / 13824,
                          -687.0 / 13824, 30.0 / 13824, -1.0 / 13824}};

// Leaves a remainder under 1e-10 for each jump, which is within the rounding that `error` allows.
constexpr int kSeriesHalvings = 5;

// 1 - variance G, for the generator G of white noise.
Tridiagonal implicit_diffusion(const Axis& axis, double variance) {
  Vector down(axis.cells), up = down;
  for (int j = 0; j < axis.cells; ++j) {
    const auto [below, above] = white_rates(axis, j, variance);
    down[j] = below;
    up[j] = above;
  }
  return {down, up};
}

}  // namespace

Stepper::Stepper(const Model& model, const Axes& axes, double temperature, Tick tick)
    : model_(model),
      axes_(axes),
      tick_(std::move(tick)),
      cell_count_(weight(axes)),
      spare_(axes),
      tilts_(tilts_of(model, axes, temperature)) {
  for (int axis = model.first_axis(); axis < 2; ++axis) {
    flows_[axis].emplace(model, axes, axis, tilts_);
    if (!tilts_[axis].empty()) fitted_means_.emplace_back(tilts_[axis], axis);
  }
  if (model.has_jumps()) generator_ = jump_generator(model.load, axes[kForced], tick_);
  if (model.has_varying_gains()) diffusion_.emplace(model, axes);
  for (int side = 0; side < 2; ++side) {
    if (axes[kUnforced].ends[side] == End::wall) rebounds_.emplace_back(model, axes, side);
  }
}

// Each row has a fixed cost, and a large grid does not fit in the cache.
double Stepper::weight(const Axes& axes) {
  const double cells = axes[kUnforced].cells * (axes[kForced].cells + 40.0);
  return cells * std::min(1 + cells / 2e5, 2.5);
}

void Stepper::advance(Masses& masses, double time, double dt, long long steps) {
  double dated = masses.failed;
  const auto date_failures = [&](double when) {
    const double mass = masses.failed - std::exchange(dated, masses.failed);
    masses.failure_moments[0] += mass * when;
    masses.failure_moments[1] += mass * when * when;
  };
  last_dt_ = dt;
  drift_unforced(masses, time, dt / 2);
  date_failures(time + dt / 4);
  for (long long step = 1; step <= steps; ++step) {
    last_time_ = time + static_cast<double>(step - 1) * dt;
    const double before = masses.failed, middle = last_time_ + dt / 2;
    const double duration = step == steps ? dt / 2 : dt;
    step_forced(masses, last_time_, dt);
    date_failures(middle);
    drift_unforced(masses, middle, duration);
    date_failures(middle + duration / 2);
    last_failed_ = masses.failed - before;
  }
}

// The half that lies ahead repeats the last map, since a formula may hold only up to this time.
double Stepper::failure_rate(const Masses& masses) {
  Masses ahead{masses.cells};
  drift_unforced(ahead, last_time_ + last_dt_ / 2, last_dt_ / 2);
  if (axes_[kUnforced].has_barrier()) return (last_failed_ + ahead.failed) / last_dt_;
  step_forced(ahead, last_time_, last_dt_);
  return (last_failed_ + ahead.failed) / (2 * last_dt_);
}

void Stepper::drift_unforced(Masses& masses, double time, double duration) {
  if (!model_.is_plane()) return;
  to_centres(masses, kForced);
  drift(masses, kUnforced, time, duration);
  to_means(masses, kForced);
  for (const Rebound& rebound : rebounds_) masses.lost += rebound.give_back(masses.cells);
}

void Stepper::step_forced(Masses& masses, double time, double dt) {
  const double middle = time + dt / 2;
  if (model_.is_plane()) to_centres(masses, kUnforced);
  diffuse(masses, time, dt / 2);
  if (model_.has_jumps()) {
    drift(masses, kForced, time, dt / 2);
    jump(masses, dt);
    drift(masses, kForced, middle, dt / 2);
  } else {
    drift(masses, kForced, time, dt);
  }
  diffuse(masses, middle, dt / 2);
  if (model_.is_plane()) to_means(masses, kUnforced);
}

void Stepper::to_centres(Masses& masses, int axis) {
  if (fitted_means_.empty()) return filter(masses, axis, kToCentres);
  fitted_means_[axis].to_centres(masses.cells);
  tick_(0.25 * cell_count_);
}

void Stepper::to_means(Masses& masses, int axis) {
  if (fitted_means_.empty()) return filter(masses, axis, kToMeans);
  fitted_means_[axis].to_means(masses.cells, spare_);
  std::swap(masses.cells, spare_);
}

void Stepper::filter(Masses& masses, int axis, const Stencil& stencil, double image) {
  masses.cells.reflect(axis, -stencil.first, image);
  convolve(masses.cells, spare_, axis, stencil, 0, spare_.rows());
  std::swap(masses.cells, spare_);
}

void Stepper::collect(Masses& masses, int axis) {
  std::swap(masses.cells, spare_);
  for (int side = 0; side < 2; ++side) {
    if (axes_[axis].ends[side] == End::wall) continue;
    masses.leave(axes_[axis], side, masses.cells.sum_at(axis, side == 0 ? -1 : axes_[axis].cells));
  }
}

void Stepper::drift(Masses& masses, int axis, double time, double duration) {
  const Remap& remap = flows_[axis]->remap(time, duration, tick_);
  remap.fill_ghosts(masses.cells, axes_[axis], tilts_[axis]);
  remap.apply(masses.cells, spare_, 0, spare_.rows());
  if (axis == kUnforced) {
    for (Rebound& rebound : rebounds_) {
      rebound.collect(masses.cells, spare_, duration);
      tick_(2 * cell_count_);
    }
  }
  collect(masses, axis);
  tick_(cell_count_ * (axes_[axis].stretch > 0 ? 1.5 : 1) + 100);
}

void Stepper::diffuse(Masses& masses, double time, double duration) {
  if (diffusion_) {
    const Range left = diffusion_->apply(masses.cells, time, duration, tick_);
    for (int side = 0; side < 2; ++side) masses.leave(axes_[kForced], side, left[side]);
    return;
  }
  const double variance = model_.load.mean_intensity(time, time + duration) * duration;
  if (variance == 0) return;
  if (axes_[kForced].stretch > 0) return diffuse_stretched(masses, variance);
  const double in_cells = variance / (axes_[kForced].step * axes_[kForced].step);
  // A wide kernel has positive weights, and is right for any exponential.
  if (!fitted_means_.empty() && in_cells < 1) return diffuse_fitted(masses, in_cells);
  diffuse_even(masses, in_cells);
}

void Stepper::diffuse_fitted(Masses& masses, double variance) {
  const int passes = static_cast<int>(std::ceil(variance / kMostFittedVariance));
  if (!(std::abs(variance - fitted_variance_) <= 1e-10 * variance)) {
    fitted_kernel_ = fit_diffusion(tilts_[kForced], variance / passes);
    fitted_variance_ = variance;
    tick_(300.0 * axes_[kForced].cells);
  }
  for (int pass = 0; pass < passes; ++pass) {
    convolve_varying(masses.cells, spare_, fitted_kernel_);
    collect(masses, kForced);
    tick_(0.25 * cell_count_ + 100);
  }
}

// By the method of images, which counts the crossings within the step exactly.
void Stepper::diffuse_even(Masses& masses, double variance) {
  const Axis& axis = axes_[kForced];

  const double widest = std::pow(axis.cells / kKernelSds, 2);  // that one image can serve
  const auto passes = static_cast<long long>(std::ceil(variance / widest));
  if (variance != kernel_variance_) kernel_ = normal_weights(0, std::sqrt(variance / passes));
  kernel_variance_ = variance;
  const int reach = -kernel_.first;
  for (long long pass = 0; pass < passes; ++pass) {
    double tail = 0;
    for (int j = reach - 1; j >= 0; --j) {
      tail += 2 * kernel_.weights[reach + j + 1];
      masses.leave(axis, 0, tail * masses.cells.sum_at(kForced, j));
      masses.leave(axis, 1, tail * masses.cells.sum_at(kForced, axis.cells - 1 - j));
    }
    filter(masses, kForced, kernel_, -1);
    tick_(cell_count_ * 0.06 * reach + 100);
  }
}

void Stepper::diffuse_stretched(Masses& masses, double variance) {
  const double ratio = (1 - kImplicitShare) / kImplicitShare;
  const Tridiagonal diffusion = implicit_diffusion(axes_[kForced], kImplicitShare * variance);
  spare_ = masses.cells;
  diffusion.solve(spare_, kForced);
  const Range early = diffusion.outflow(spare_);
  masses.cells.combine(1 - ratio, spare_, ratio);
  diffusion.solve(masses.cells, kForced);
  const Range late = diffusion.outflow(masses.cells);
  for (int side = 0; side < 2; ++side) {
    masses.leave(axes_[kForced], side, ratio * early[side] + late[side]);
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
