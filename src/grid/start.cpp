#include "grid/start.h"

#include <algorithm>

#include "grid/stepping/generator.h"

namespace randvib::grid {
namespace {

double share_within(Range part, Range range) {
  return std::max(std::min(range[1], part[1]) - std::max(range[0], part[0]), 0.0) /
         (part[1] - part[0]);
}

// One state of the table of a typed density.
struct TableAxis {
  TableAxis(const Model& model, int axis) {
    const int state = model.state[axis];
    if (state < 0) return;
    const InitialDensity& table = *model.initial.density;
    lower = table.lower[state];
    cells = table.cells[state];
    width = (table.upper[state] - lower) / cells;
    stride = state == 0 ? 1 : table.cells[0];
  }

  Range range(int cell) const { return {lower + width * cell, lower + width * (cell + 1)}; }

  double lower = -0.5, width = 1;
  int cells = 1;
  std::size_t stride = 0;
};

// Cells -1 and `cells` stand for all that lies beyond the ends.
Range cell_range(const Axis& axis, int cell) {
  return {cell < 0 ? -kInfinity : axis.position(cell),
          cell == axis.cells ? kInfinity : axis.position(cell + 1)};
}

int cell_of(const Axis& axis, double state) {
  return static_cast<int>(std::clamp<double>(std::floor(axis.index(state)), -1, axis.cells));
}

bool is_narrow(const Axis& axis, double mean, double sd) {
  return sd < axis.width(axis.index(mean)) && axis.index(mean - 8 * sd) >= 0 &&
         axis.index(mean + 8 * sd) <= axis.cells;
}

// `share` gives the mass within a range, and `support` holds all of it.
template <typename Share>
Stencil over_cells(const Axis& axis, Range support, const Share& share) {
  Stencil stencil{cell_of(axis, support[0]), {}};
  const int last = cell_of(axis, support[1]);
  for (int i = stencil.first; i <= last; ++i) stencil.weights.push_back(share(cell_range(axis, i)));
  return stencil;
}

void add_product(Field& field, const Stencil& unforced, const Stencil& forced) {
  int row = unforced.first;
  for (const double weight : unforced.weights) forced.add_to(field.row(row++), weight);
}

Masses collect_ghosts(Field field, const Axes& axes) {
  Masses masses{std::move(field)};
  const std::array<int, 2> rows{-1, axes[kUnforced].cells}, columns{-1, axes[kForced].cells};
  for (int side = 0; side < 2; ++side) {
    masses.leave(axes[kUnforced], side, masses.cells.sum_at(kUnforced, rows[side]));
    masses.leave(axes[kForced], side, masses.cells.sum_at(kForced, columns[side]));
    for (int other = 0; other < 2; ++other) {
      const bool is_barrier = axes[kUnforced].ends[side] == End::barrier;
      masses.leave(axes[is_barrier ? kUnforced : kForced], is_barrier ? side : other,
                   masses.cells.row(rows[side])[columns[other]]);
    }
  }
  masses.failed_at_start = masses.failed;
  return masses;
}

// The masses of the table along an axis, of the paths whose other state is within a range.
std::vector<double> table_marginal(const Model& model, int axis, Range range) {
  const TableAxis own(model, axis), other(model, 1 - axis);
  std::vector<double> sums(own.cells);
  for (int k = 0; k < other.cells; ++k) {
    const double share = share_within(other.range(k), range);
    const double* masses = &model.initial.density->mass[k * other.stride];
    for (int i = 0; i < own.cells; ++i) sums[i] += share * masses[i * own.stride];
  }
  return sums;
}

double outside_along(const Model& model, int axis, Range range) {
  if (range == kWholeLine) return 0;
  if (!(range[0] < range[1])) return 1;
  if (model.initial.density) {
    const TableAxis table(model, axis);
    const std::vector<double> masses = table_marginal(model, axis, kWholeLine);
    double sum = 0, total = 0;
    for (int k = 0; k < table.cells; ++k) {
      sum += masses[k] * (1 - share_within(table.range(k), range));
      total += masses[k];
    }
    return sum / total;
  }
  const double mean = model.initial.mean[model.state[axis]];
  const double sd = model.initial.sd[model.state[axis]];
  if (sd == 0) return mean > range[0] && mean < range[1] ? 0 : 1;
  return normal_above((mean - range[0]) / sd) + normal_above((range[1] - mean) / sd);
}

double normal_start_density(const Model& model, int axis, double state) {
  const double offset = state - model.initial.mean[model.state[axis]];
  const double sd = model.initial.sd[model.state[axis]];
  if (sd == 0) return offset == 0 ? kInfinity : 0;
  return normal_density(offset / sd) / sd;
}

double table_density(const TableAxis& table, const std::vector<double>& masses, double state) {
  const double index = (state - table.lower) / table.width;
  if (index < 0 || index > table.cells) return 0;
  const double place = std::clamp(index - 0.5, 0.0, table.cells - 1.0);
  const int cell = std::min(static_cast<int>(place), table.cells - 2);
  return (masses[cell] + (place - cell) * (masses[cell + 1] - masses[cell])) / table.width;
}

// The mean of a function over the forced state, weighted by the density of the start at an unforced
// one.
double mean_over_forced(const Model& model, double unforced,
                        const std::function<double(double)>& of) {
  const int state = model.state[kForced];
  const auto& typed = model.initial.density;
  const double mean = model.initial.mean[state], sd = model.initial.sd[state];
  if (sd == 0) return normal_start_density(model, kUnforced, unforced) * of(mean);
  const Range range =
      typed ? Range{typed->lower[state], typed->upper[state]} : Range{mean - 8 * sd, mean + 8 * sd};
  constexpr int kPoints = 2000;
  const double width = (range[1] - range[0]) / kPoints;
  double sum = 0;
  for (int k = 0; k < kPoints; ++k) {
    const double forced = range[0] + (k + 0.5) * width;
    const double density = start_joint_density(model, unforced, forced);
    if (density > 0) sum += width * density * of(forced);
  }
  return sum;
}

// The rate of the jumps that would carry a state outward by a distance or more.
double leaving_rate(const Load& load, double outward, double distance) {
  double rate = 0;
  for (const LevyNoise& noise : load.levy) rate += jump_rate(noise, outward, distance);
  for (const ImpulseTrain& train : load.impulses) {
    const double gap = distance - outward * train.mean;
    rate += train.rate * (train.sd > 0 ? normal_above(gap / train.sd) : gap <= 0);
  }
  return rate;
}

}  // namespace

// It is known simply at a barrier on the unforced state, and for a forced state that starts at a
// point.
double start_failure_rate(const Model& model, const Box& barriers) {
  double rate = 0;
  for (int side = 0; side < 2; ++side) {
    const double outward = side == 0 ? -1 : 1, unforced = barriers[kUnforced][side];
    if (std::isfinite(unforced)) {
      rate += mean_over_forced(model, unforced, [&](double forced) {
        return std::fmax(outward * model.drift(kUnforced, unforced, forced, 0), 0);
      });
    }
    if (std::isinf(barriers[kForced][side])) continue;
    if (model.initial.sd[model.state[kForced]] > 0) return kNaN;
    const double distance = barriers[kForced][side] - model.initial.mean[model.state[kForced]];
    rate += leaving_rate(model.load, outward, std::abs(distance));
  }
  return rate;
}

void add_start(const Model& model, const Placement& place, Field& field) {
  const Initial& initial = model.initial;
  const auto normal = [&](int axis) {
    const int state = model.state[axis];
    return state < 0 ? Stencil{0, {1}} : place.normal(axis, initial.mean[state], initial.sd[state]);
  };
  if (!initial.density) return add_product(field, normal(kUnforced), normal(kForced));
  const TableAxis across(model, kUnforced), along(model, kForced);
  std::vector<Stencil> columns(along.cells);
  for (int j = 0; j < along.cells; ++j) columns[j] = place.uniform(kForced, along.range(j));
  for (int i = 0; i < across.cells; ++i) {
    Stencil line{-1, std::vector<double>(field.columns() + 2)};
    const double* masses = &initial.density->mass[i * across.stride];
    for (int j = 0; j < along.cells; ++j)
      columns[j].add_to(&line.weights[1], masses[j * along.stride]);
    add_product(field,
                model.is_plane() ? place.uniform(kUnforced, across.range(i)) : Stencil{0, {1}},
                line);
  }
}

Masses start_masses(const Model& model, const Axes& axes) {
  Field field(axes);
  const auto normal = [&](int axis, double mean, double sd) {
    // Rounding must not put a start at a wall behind it.
    constexpr double kInset = 1e-6;
    const Axis& along = axes[axis];
    if (along.ends[0] == End::wall) mean = std::max(mean, along.position(kInset));
    if (along.ends[1] == End::wall) mean = std::min(mean, along.position(along.cells - kInset));
    if (is_narrow(axes[axis], mean, sd)) return narrow_masses(axes[axis], mean, sd);
    if (sd == 0) return Stencil{cell_of(axes[axis], mean), {1}};
    return over_cells(axes[axis], kWholeLine, [&](Range cell) {
      return normal_between((cell[0] - mean) / sd, (cell[1] - mean) / sd);
    });
  };
  std::array<bool, 2> narrow{};
  for (int d = 0; d < model.system.size(); ++d) {
    narrow[model.axis_of(d)] =
        is_narrow(axes[model.axis_of(d)], model.initial.mean[d], model.initial.sd[d]);
  }
  const auto uniform = [&](int axis, Range range) {
    if (narrow[axis]) return normal(axis, (range[0] + range[1]) / 2, 0);
    return over_cells(axes[axis], range, [&](Range cell) { return share_within(range, cell); });
  };
  add_start(model, {normal, uniform}, field);
  return collect_ghosts(std::move(field), axes);
}

double start_outside(const Model& model, const Box& barriers) {
  return outside_along(model, kUnforced, barriers[kUnforced]) +
         outside_along(model, kForced, barriers[kForced]);
}

std::vector<double> start_density(const Model& model, const Box& barriers, int axis,
                                  const std::vector<double>& points) {
  std::vector<double> values(points.size());
  if (start_outside(model, barriers) >= 1) return values;
  const bool typed = model.initial.density.has_value();
  const auto masses = typed ? table_marginal(model, axis, barriers[1 - axis]) : values;
  const double inside = 1 - outside_along(model, 1 - axis, barriers[1 - axis]);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i] < barriers[axis][0] || points[i] > barriers[axis][1]) continue;
    values[i] = typed ? table_density(TableAxis(model, axis), masses, points[i])
                      : inside * normal_start_density(model, axis, points[i]);
  }
  return values;
}

double start_joint_density(const Model& model, double unforced, double forced) {
  if (const auto& typed = model.initial.density) {
    return typed->formula(model.states_at(unforced, forced).data()) / typed->total;
  }
  const double across = normal_start_density(model, kUnforced, unforced);
  const double along = normal_start_density(model, kForced, forced);
  return across == 0 || along == 0 ? 0 : across * along;
}

std::array<double, 4> start_moments(const Model& model, int axis) {
  const double mean = model.initial.mean[model.state[axis]];
  const double sd = model.initial.sd[model.state[axis]];
  if (!model.initial.density) return {mean, sd * sd, sd > 0 ? 0 : kNaN, sd > 0 ? 3 : kNaN};
  const TableAxis table(model, axis);
  std::vector<double> centres(table.cells);
  for (int k = 0; k < table.cells; ++k) centres[k] = table.lower + table.width * (k + 0.5);
  return moments_of(centres, table_marginal(model, axis, kWholeLine));
}

std::array<double, 4> moments_of(const std::vector<double>& points,
                                 const std::vector<double>& masses) {
  const double origin = points[std::max_element(masses.begin(), masses.end()) - masses.begin()];
  double total = 0, shift = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    total += masses[i];
    shift += masses[i] * (points[i] - origin);
  }
  const double mean = origin + shift / total;
  std::array<double, 3> central{};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double offset = points[i] - mean;
    double term = masses[i] / total * offset;
    for (double& moment : central) moment += term *= offset;
  }
  const double variance = central[0];
  return {mean, variance, central[1] / std::pow(std::abs(variance), 1.5),
          central[2] / (variance * variance)};
}

}  // namespace randvib::grid
