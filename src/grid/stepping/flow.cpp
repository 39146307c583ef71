#include "grid/stepping/flow.h"

#include <algorithm>
#include <numeric>

#include "core/matrix.h"

namespace randvib::grid {
namespace {

constexpr double kFastest = 1e100;

// Beyond the grid the drift keeps its value at the end, so a steep wall cannot overflow and the
// formula is never asked about states past a barrier.
Expr speed(const Model& model, const Axes& axes, int axis, Expr own, Expr held, Expr time) {
  Box box{kWholeLine, kWholeLine};
  box[axis] = {axes[axis].position(0), axes[axis].position(axes[axis].cells)};
  const Expr rate =
      model.drift(axis == kUnforced ? Exprs{own, held} : Exprs{held, own}, time, box)[axis];
  return apply(Op::min, apply(Op::max, rate, -kFastest), kFastest);
}

// The speed, if it may jump, and otherwise one Runge-Kutta step.
Program flow_program(const Model& model, const Axes& axes, int axis, bool rough) {
  Graph graph;
  const Expr own = graph.input(), held = graph.input();
  const Expr time = graph.uniform(), step = graph.uniform();
  if (rough) return {graph, {speed(model, axes, axis, own, held, time)}};
  const auto rates = [&](const Exprs& state, int stage) {
    return Exprs{speed(model, axes, axis, state[0], held, time + step * (0.5 * stage))};
  };
  return {graph, runge_kutta(Exprs{own}, step, rates)};
}

// The time to cross a cell whose speed is linear between these, in cells per unit of time.
double crossing_time(double lower, double upper) {
  if (!(lower * upper > 0)) return kInfinity;
  const double change = (upper - lower) / lower;
  return (std::abs(change) < 1e-5 ? 1 - change / 2 : std::log(upper / lower) / change) /
         std::abs(lower);
}

// Where in a cell a jump in the drift lies is found to about one part in this many.
int samples_of(const Model& model, int axis) { return model.drift_varies(axis) ? 2 : 16; }

}  // namespace

Flow::Flow(const Model& model, const Axes& axes, int axis, const Tilts& tilts)
    : model_(model),
      axes_(axes),
      axis_(axis),
      rough_(model.drift_jumps(axis)),
      program_(flow_program(model, axes, axis, rough_)),
      edges_(axes[axis].edges()),
      departed_(edges_.size()),
      departures_(axes) {
  if (!tilts[axis].empty()) fitted_ = fit_shares(tilts[axis]);
  const int count = rough_ ? samples_of(model, axis) : 0;
  for (int e = 0; e <= axes[axis].cells; ++e) {
    widths_.push_back(axes[axis].width(e));
    for (int k = 0; k < count; ++k) {
      samples_.push_back(axes[axis].position(e + (k + 0.5) / count - 0.5));
    }
  }
}

const Remap& Flow::remap(double time, double duration, const Tick& tick) {
  for (const Built& built : built_) {
    const bool same_time = built.time == time || !model_.drift_varies(axis_);
    if (same_time && std::abs(built.duration - duration) <= 1e-10 * duration) return built.remap;
  }
  if (!model_.drift_varies(axis_)) newest_ = 1 - newest_;
  Built& built = built_[newest_];
  trace(time, duration, tick);
  built.remap.build(departures_, axis_, Remap::Order::high, fitted_);
  built.time = time;
  built.duration = duration;
  return built.remap;
}

void Flow::trace(double time, double duration, const Tick& tick) {
  Evaluator evaluator(program_);
  const bool averaging = rough_ && (speeds_.rows() == 0 || model_.drift_varies(axis_));
  if (rough_ && speeds_.rows() == 0) speeds_ = Field(axes_[1 - axis_].cells, axes_[axis_].cells);
  const double samples = averaging ? 2 * std::pow(samples_of(model_, axis_), 2) : 1;
  const double per_edge = (rough_ || axes_[axis_].stretch > 0 || axes_[axis_].graded ? 25 : 10) +
                          0.1 * static_cast<double>(program_.code.size()) * samples;
  for (int line = 0; line < axes_[1 - axis_].cells; ++line) {
    if (averaging) average_speeds(evaluator, line, time, duration);
    rough_ ? trace_rough(line, duration) : trace_smooth(evaluator, line, time, duration);
    store_line(line);
    tick(per_edge * static_cast<double>(edges_.size()));
  }
}

void Flow::trace_smooth(Evaluator& evaluator, int line, double time, double duration) {
  evaluator.set_uniform(0, time + duration);
  evaluator.set_uniform(1, -duration);
  evaluator.input(1).fill(axes_[1 - axis_].position(line + 0.5));
  departed_ = evaluator.run_over({edges_.data()}, edges_.size());
  axes_[axis_].to_indices(departed_);
}

// The noise smooths a jump in the drift over a cell and more. Unless the drift is averaged alike,
// their fluxes do not match there, and the scheme falls to first order.
void Flow::average_speeds(Evaluator& evaluator, int line, double time, double duration) {
  const int count = samples_of(model_, axis_), strands = model_.is_plane() ? count : 1;
  const int instants = model_.drift_varies(axis_) ? 4 : 1;
  std::vector<double> sums(samples_.size());
  for (int pass = 0; pass < strands * instants; ++pass) {
    const int instant = pass / strands;
    evaluator.set_uniform(0, time + duration * (instant + 0.5) / instants);
    evaluator.input(1).fill(axes_[1 - axis_].position(line + (pass % strands + 0.5) / strands));
    add_scaled(sums, 1, evaluator.run_over({samples_.data()}, samples_.size()));
  }
  for (int e = 0; e <= axes_[axis_].cells; ++e) {
    const double sum = std::accumulate(&sums[e * count], &sums[e * count] + count, 0.0);
    speeds_.row(line)[e] = sum / (count * strands * instants * widths_[e]);
  }
}

// Exactly, for speeds that are linear between the edges (Pollock, 1988).
void Flow::trace_rough(int line, double duration) {
  const int cells = axes_[axis_].cells;
  const double* speeds = speeds_.row(line);
  crossings_.resize(cells);
  for (int i = 0; i < cells; ++i) crossings_[i] = crossing_time(speeds[i], speeds[i + 1]);
  for (int e = 0; e <= cells; ++e) {
    const int back = speeds[e] > 0 ? -1 : 1, end = back < 0 ? 0 : cells;
    int edge = e;
    double left = duration;
    for (; edge != end && crossings_[std::min(edge, edge + back)] < left; edge += back) {
      left -= crossings_[std::min(edge, edge + back)];
    }
    departed_[e] = edge;
    if (edge == end || speeds[e] == 0) continue;
    const double growth = back * (speeds[edge] - speeds[edge + back]) * left;
    const double factor = std::abs(growth) < 1e-5 ? 1 + growth / 2 : std::expm1(growth) / growth;
    departed_[e] -= speeds[edge] * left * factor;
  }
}

// Departures are kept in order, which a step that is too long for a steep drift may upset.
void Flow::store_line(int line) {
  double* indices = departures_.line(axis_, line);
  const std::ptrdiff_t stride = departures_.stride(axis_);
  const double top = axes_[axis_].cells;
  double reached = 0;
  for (int e = 0; e <= axes_[axis_].cells; ++e) {
    if (std::isnan(departed_[e])) {
      const double held = axes_[1 - axis_].position(line + 0.5);
      if (axis_ == kUnforced) model_.refuse_not_finite(edges_[e], held);
      model_.refuse_not_finite(held, edges_[e]);
    }
    reached = std::max(reached, std::min(departed_[e], top));
    indices[e * stride] = reached;
  }
}

}  // namespace randvib::grid
