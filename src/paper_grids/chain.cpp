#include "paper_grids/chain.h"

#include <algorithm>
#include <cmath>

namespace randvib::paper_grids {
namespace {

constexpr double kFewestCells = 4;

double normal_below(double x, double mean, double sd) {
  return std::erfc((mean - x) / (sd * std::sqrt(2.0))) / 2;
}

// A normal law narrower than a cell keeps its mean and variance, at the price of small negative
// masses. Beside an end there is no room for that.
std::vector<double> normal_masses(const Cells& cells, double mean, double sd, double inside) {
  std::vector<double> masses(cells.size());
  const int home = cells.holding(mean);
  if (sd < cells.width(home)) {
    const double width = cells.width(home);
    const Stencil stencil = gaussian_stencil((mean - cells.centre(home)) / width, sd / width);
    const int first = home + stencil.first, count = static_cast<int>(stencil.weights.size());
    if (first >= cells.first_even && first + count <= cells.end_even) {
      for (int k = 0; k < count; ++k) masses[first + k] = inside * stencil.weights[k];
    } else {
      cells.share_out(mean, false).add_to(masses.data(), inside);
    }
    return masses;
  }
  double sum = 0;
  for (int i = 0; i < cells.size(); ++i) {
    sum += masses[i] = cells.width(i) * std::exp(-std::pow((cells.centre(i) - mean) / sd, 2) / 2);
  }
  for (double& mass : masses) mass *= sum > 0 ? inside / sum : 0;
  return masses;
}

std::vector<double> normal_start(const Model& model, const std::vector<Cells>& cells,
                                 double& failed) {
  std::vector<double> masses{1};
  for (std::size_t d = 0; d < cells.size(); ++d) {
    const double mean = model.initial.mean[d], sd = model.initial.sd[d];
    const double lower = std::max(cells[d].edges.front(), d == 0 ? model.lower : -kInfinity);
    const double upper = std::min(cells[d].edges.back(), d == 0 ? model.upper : kInfinity);
    const double inside = sd > 0 ? normal_below(upper, mean, sd) - normal_below(lower, mean, sd)
                                 : static_cast<double>(mean > lower && mean < upper);
    std::vector<double> product;
    const std::vector<double> factor = normal_masses(cells[d], mean, sd, inside);
    for (const double mass : masses) {
      for (const double share : factor) product.push_back(mass * share);
    }
    masses = std::move(product);
  }
  const double mean = model.initial.mean[0], sd = model.initial.sd[0];
  failed = sd > 0 ? normal_below(model.lower, mean, sd) + normal_below(-model.upper, -mean, sd)
                  : static_cast<double>(!model.is_safe(mean));
  return masses;
}

// The typed density comes in fine cells, each of which is shared out like a point.
std::vector<double> typed_start(const Model& model, const InitialDensity& typed,
                                const std::vector<Cells>& cells, double& failed) {
  const auto place = [&](int d, int i) {
    return typed.lower[d] + (typed.upper[d] - typed.lower[d]) * (i + 0.5) / typed.cells[d];
  };
  const auto shares_of = [&](int d, double at) {
    const bool outside = at < cells[d].edges.front() || at > cells[d].edges.back();
    return outside ? Shares{} : cells[d].share_out(at, true);
  };
  const int rows = cells.size() == 2 ? cells[1].size() : 1;
  std::vector<Shares> down(typed.cells[1], Shares{0, 1, {1}});
  for (int j = 0; j < typed.cells[1] && cells.size() == 2; ++j) down[j] = shares_of(1, place(1, j));
  std::vector<double> masses(static_cast<std::size_t>(cells[0].size()) * rows), column(rows);
  for (int i = 0; i < typed.cells[0]; ++i) {
    const bool safe = model.is_safe(place(0, i));
    std::fill(column.begin(), column.end(), 0.0);
    for (int j = 0; j < typed.cells[1]; ++j) {
      const double mass = typed.mass[i + j * typed.cells[0]];
      if (safe) down[j].add_to(column.data(), mass);
      if (!safe) failed += mass;
    }
    const Shares across = shares_of(0, place(0, i));
    for (int j = 0; j < rows; ++j) across.add_to(&masses[j], column[j], rows);
  }
  return masses;
}

}  // namespace

double Model::greatest_intensity(double dt) const {
  double greatest = intensity(0);
  const double steps = load.white_is_modulated() ? std::ceil(horizon / dt) : 0;
  for (std::int64_t k = 1; k < static_cast<std::int64_t>(steps); ++k) {
    greatest = std::max(greatest, intensity(static_cast<double>(k) * dt));
  }
  return greatest;
}

Cells even_cells(const Model& model, const Settings& settings, int state, const Context& context) {
  double lower = settings.lower[state], upper = settings.upper[state];
  double spacing = settings.spacing[state];
  // Rounding up to whole cells must not carry the grid past a barrier.
  const double slack = std::max(2 * spacing, kFewestCells * spacing - (upper - lower));
  const bool closed_below = state == 0 && model.lower >= lower - slack;
  const bool closed_above = state == 0 && model.upper <= upper + slack;
  if (closed_below) lower = model.lower;
  if (closed_above) upper = model.upper;
  if (!(lower < upper)) throw InputError("`domain` lies wholly beyond a barrier. Move it.");
  const double count = std::max(std::ceil((upper - lower) / spacing - 1e-6), kFewestCells);
  check_cells(count, context);
  if (closed_below && closed_above) spacing = (upper - lower) / count;
  if (closed_above) lower = upper - count * spacing;
  Cells cells(lower, spacing, static_cast<int>(count));
  if (closed_below) cells.edges.front() = model.lower;
  if (closed_above) cells.edges.back() = model.upper;
  return cells;
}

std::vector<double> initial_masses(const Model& model, const std::vector<Cells>& cells,
                                   double& failed) {
  const auto& typed = model.initial.density;
  return typed ? typed_start(model, *typed, cells, failed) : normal_start(model, cells, failed);
}

void check_cells(double count, const Context& context) {
  if (count <= std::min(context.max_cells, 1e9)) return;
  throw LimitError(message("The grid needs ", count, " cells, where the limit is ",
                           context.max_cells,
                           ". Widen `spacing`, narrow `domain`, ask about fewer `times`, or raise "
                           "the option `randvib.max_cells`."));
}

void check_steps(double count, const Context& context) {
  if (count <= context.max_steps) return;
  throw LimitError(message("The scheme needs ", count, " steps, where the limit is ",
                           context.max_steps,
                           ". Lengthen `dt`, ask about earlier `times`, or raise the option "
                           "`randvib.max_steps`."));
}

}  // namespace randvib::paper_grids
