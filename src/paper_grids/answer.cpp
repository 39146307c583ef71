#include "paper_grids/answer.h"

#include <algorithm>
#include <cmath>

#include "grid/start.h"
#include "paper_grids/jumps.h"

namespace randvib::paper_grids {
namespace {

// Richardson's estimates, with a margin of a half. The grid's error is of second order, or of first
// under Levy noise. Euler's bias is of first order, or of order one half where a rough path crosses
// a barrier between steps.
double richardson(const Model& model, double fine, double wide, double wide_and_long) {
  const bool rough = model.system.size() == 1 && model.has_barrier();
  return 1.5 * (std::abs(wide - fine) / (model.load.levy.empty() ? 3 : 1) +
                std::abs(wide_and_long - wide) / (rough ? std::sqrt(2.0) - 1 : 1));
}

// Of a quantity that `read` takes from a run. NaN if there is only one run.
template <typename Read>
double error_of(const Model& model, const Runs& runs, std::size_t time, const Read& read) {
  if (!runs.coarse) return kNaN;
  const auto of = [&](const Run& run) { return read(run, run.snapshots[time]); };
  return richardson(model, of(runs.fine), of((*runs.coarse)[0]), of((*runs.coarse)[1]));
}

// Jumps that land just beyond a far barrier are back before the step ends, as if it stood a step's
// noise further out. The drift's bias is of the other sign, and can hide this from richardson().
double missed_jumps(const Model& model, double dt, double failure) {
  if (model.load.levy.empty()) return 0;
  const double width = jump_width(model.load.levy[0], model.gain(), dt);
  const double distance =
      std::min(model.upper - model.initial.mean[0], model.initial.mean[0] - model.lower);
  return failure * (1 - failure) * width / std::max(distance, width);
}

// Of the mass that is on the grid. A law narrower than a cell has no shape there.
std::array<double, 4> moments_on(const Cells& cells, const Vector& masses) {
  const auto moments = grid::moments_of(cells.centres(), masses);
  if (moments[1] < cells.spacing * cells.spacing)
    return {moments[0], std::max(moments[1], 0.0), kNaN, kNaN};
  return moments;
}

// Every so many centres, to give at most about `most`.
Vector even_centres(const Cells& cells, int most) {
  Vector points;
  const int stride = (cells.end_even - cells.first_even + most - 1) / most;
  for (int i = cells.first_even + stride / 2; i < cells.end_even; i += stride) {
    points.push_back(cells.centre(i));
  }
  return points;
}

// With the barriers, and the stretched cells until under 0.05% of the mass lies beyond.
Vector usual_points(const Model& model, const Run& run, int state) {
  const Cells& cells = run.cells[state];
  Vector points = even_centres(cells, 800);
  for (const Snapshot& snapshot : run.snapshots) {
    const Vector& masses = snapshot.marginals[state];
    double below = 0, above = 0;
    for (int i = 0; i < cells.first_even; ++i) {
      if ((below += masses[i]) > 5e-4) points.push_back(cells.centre(i));
    }
    for (int i = cells.size() - 1; i >= cells.end_even; --i) {
      if ((above += masses[i]) > 5e-4) points.push_back(cells.centre(i));
    }
  }
  for (const double barrier : {model.lower, model.upper}) {
    if (state == 0 && cells.covers(barrier)) points.push_back(barrier);
  }
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

// Ripples of the interpolation can dip below zero in the tails. The error takes that in.
void add_density(Columns& columns, double density, double error, const Snapshot& snapshot) {
  columns["density"].push_back(std::max(density, 0.0));
  columns["error"].push_back(error + std::abs(snapshot.lost() * density) - std::min(density, 0.0));
}

}  // namespace

Columns passage_columns(const Model& model, const Runs& runs) {
  Columns columns;
  const auto failure = [](const Run&, const Snapshot& snapshot) { return snapshot.ledger.failed; };
  double reached = 0;
  for (std::size_t k = 0; k < runs.fine.snapshots.size(); ++k) {
    const Snapshot& snapshot = runs.fine.snapshots[k];
    const double failed = snapshot.ledger.failed;
    reached = std::clamp(failed, reached, 1.0);
    columns["failure"].push_back(reached);
    columns["survival"].push_back(1 - reached);
    columns["density"].push_back(std::max(snapshot.failure_rate, 0.0));
    // A failure is noticed half a step late. Errors of other orders can hide that from two runs.
    const double dt = runs.fine.settings.dt;
    const double missed =
        std::max(missed_jumps(model, dt, reached), snapshot.failure_rate * dt / 2);
    columns["error"].push_back(std::max(error_of(model, runs, k, failure), missed) +
                               std::abs(reached - failed) + std::abs(snapshot.leaked()) +
                               std::abs(snapshot.ledger.gained) * reached);
  }
  return columns;
}

Columns moment_columns(const Model& model, const Runs& runs, int state) {
  Columns columns;
  const auto variance = [&](const Run& run, const Snapshot& snapshot) {
    return moments_on(run.cells[state], snapshot.marginals[state])[1];
  };
  const Cells& cells = runs.fine.cells[state];
  const double reach = (cells.edges[cells.end_even] - cells.edges[cells.first_even]) / 2;
  for (std::size_t k = 0; k < runs.fine.snapshots.size(); ++k) {
    const Snapshot& snapshot = runs.fine.snapshots[k];
    const auto moments = moments_on(cells, snapshot.marginals[state]);
    int order = 0;
    for (const char* name : {"mean", "variance", "skewness", "kurtosis"}) {
      columns[name].push_back(moments[order++]);
    }
    columns["error"].push_back(error_of(model, runs, k, variance) +
                               std::abs(snapshot.leaked()) * reach * reach);
  }
  return columns;
}

// The runs cross where the error does not vanish, so a point takes the greatest error near it.
Columns density_columns(const Model& model, const Runs& runs, int state, Vector points) {
  if (points.empty()) points = usual_points(model, runs.fine, state);
  const Cells& cells = runs.fine.cells[state];
  // The estimate passes through zero along a curve, so the worst within so many cells is taken.
  const int reach = model.system.size() == 1 ? 8 : 2;
  Columns columns;
  for (std::size_t k = 0; k < runs.fine.snapshots.size(); ++k) {
    const Snapshot& snapshot = runs.fine.snapshots[k];
    for (const double point : points) {
      double worst = 0;
      for (int near = -reach; near <= reach; ++near) {
        const double x = point + near * cells.width(cells.holding(point));
        const auto density = [&](const Run& run, const Snapshot& at) {
          return run.cells[state].density_stencil(x).apply(at.marginals[state].data());
        };
        worst = std::max(error_of(model, runs, k, density), worst);
      }
      const double density = cells.density_stencil(point).apply(snapshot.marginals[state].data());
      const bool failed = state == 0 && (point < model.lower || point > model.upper);
      const double error = worst + (cells.covers(point) ? 0 : std::abs(density));
      columns["value"].push_back(point);
      add_density(columns, cells.covers(point) ? density : 0, failed ? 0 : error, snapshot);
    }
  }
  return columns;
}

Columns joint_columns(const Model& model, const Runs& runs) {
  const Vector x = even_centres(runs.fine.cells[0], 200), v = even_centres(runs.fine.cells[1], 200);
  const auto on_points = [&](const Run& run, std::size_t time) {
    std::vector<Stencil> across, along;
    for (const double point : x) across.push_back(run.cells[0].density_stencil(point));
    for (const double point : v) along.push_back(run.cells[1].density_stencil(point));
    return run.snapshots[time].joint.apply(across, along);
  };
  Columns columns;
  for (std::size_t k = 0; k < runs.fine.snapshots.size(); ++k) {
    const Vector fine = on_points(runs.fine, k);
    Vector errors(fine.size(), kNaN);
    if (runs.coarse) {
      const Vector wide = on_points((*runs.coarse)[0], k), both = on_points((*runs.coarse)[1], k);
      for (std::size_t i = 0; i < fine.size(); ++i) {
        errors[i] = richardson(model, fine[i], wide[i], both[i]);
      }
    }
    const int along = static_cast<int>(v.size()), across = static_cast<int>(x.size());
    const auto error_at = [&](int i, int j) {
      return errors[std::clamp(i, 0, across - 1) * along + std::clamp(j, 0, along - 1)];
    };
    for (int point = 0; point < across * along; ++point) {
      const int i = point % across, j = point / across;
      const double worst = std::max({error_at(i, j), error_at(i - 1, j), error_at(i + 1, j),
                                     error_at(i, j - 1), error_at(i, j + 1)});
      columns["x"].push_back(x[i]);
      columns["v"].push_back(v[j]);
      add_density(columns, fine[i * along + j], worst, runs.fine.snapshots[k]);
    }
  }
  return columns;
}

Columns detail_columns(const Runs& runs) {
  const Run& run = runs.fine;
  double lost = 0, leaked = 0, cells = 1;
  for (const Snapshot& snapshot : run.snapshots) {
    if (std::abs(snapshot.lost()) > std::abs(lost)) lost = snapshot.lost();
    leaked = std::max(leaked, snapshot.leaked());
  }
  Columns columns{{"dt", {run.settings.dt}},
                  {"steps", {run.steps}},
                  {"mass_lost", {lost}},
                  {"leaked", {leaked}},
                  {"negative_mass", {run.snapshots.back().negative_mass}}};
  for (const Cells& each : run.cells) {
    cells *= each.size();
    columns["spacing"].push_back(each.spacing);
  }
  columns["cells"] = {cells};
  return columns;
}

}  // namespace randvib::paper_grids
