// The stationary law as the fixed point of a run of steps, by GMRES (Saad and Schultz, 1986).
// Steps alone would stall wherever paths seldom pass from one well to another.
#include <algorithm>

#include "core/matrix.h"
#include "grid/safety_factors.h"
#include "grid/start.h"
#include "grid/stepping/run.h"

namespace randvib::grid {
namespace {

using Map = std::function<Vector(const Vector&)>;

constexpr int kBasis = 40;

double normalise(Vector& vector) {
  const double length = std::sqrt(dot(vector, vector));
  for (double& value : vector) value /= length;
  return length;
}

void rotate(Vector& vector, std::size_t i, Range turn) {
  const double first = vector[i], second = vector[i + 1];
  vector[i] = turn[0] * first + turn[1] * second;
  vector[i + 1] = turn[0] * second - turn[1] * first;
}

// One cycle towards change(point) = 0. Returns whether the residual is under `target`.
bool improve(Vector& point, const Map& change, double target) {
  std::vector<Vector> basis{change(point)}, columns;
  std::vector<Range> turns;
  Vector residual{-normalise(basis[0])};
  while (std::abs(residual.back()) > target && columns.size() < kBasis) {
    Vector next = change(basis.back()), column;
    for (const Vector& direction : basis) {
      column.push_back(dot(next, direction));
      add_scaled(next, -column.back(), direction);
    }
    column.push_back(normalise(next));
    basis.push_back(std::move(next));
    const std::size_t last = turns.size();
    for (std::size_t i = 0; i < last; ++i) rotate(column, i, turns[i]);
    const double length = std::hypot(column[last], column[last + 1]);
    turns.push_back({column[last] / length, column[last + 1] / length});
    residual.push_back(0);
    rotate(column, last, turns[last]);
    rotate(residual, last, turns[last]);
    columns.push_back(std::move(column));
  }
  for (std::size_t k = columns.size(); k-- > 0;) {
    const double weight = residual[k] / columns[k][k];
    for (std::size_t i = 0; i < k; ++i) residual[i] -= weight * columns[k][i];
    add_scaled(point, weight, basis[k]);
  }
  return !(std::abs(residual.back()) > target);
}

// Neighbouring levels start on opposite sides and with other widths, so wells too deep to be
// weighed show as error.
Masses first_guess(const Job& job, const Axes& axes, const Levels& levels) {
  const bool even = (levels[0] + levels[1] + levels[kTime]) % 2 == 0;
  const double side = job.plan.mixes ? 0 : even ? 1 : -1;
  Initial guess;
  for (int state = 0; state < job.model.system.size(); ++state) {
    const int axis = job.model.axis_of(state);
    const Spread& spread = job.plan.marks[0].spread[axis];
    guess.mean.push_back(spread.middle + 0.3 * side * spread.wide);
    guess.sd.push_back(std::max((0.8 + 0.1 * side) * spread.wide, 2 * axes[axis].step));
  }
  return start_masses(Model(job.model.system, job.model.applied, guess), axes);
}

}  // namespace

// What leaves the grid is put back where the guess was, so that there is a fixed point.
Run run_to_stationary(const Job& job, const Axes& axes, const Levels& levels, const Tick& tick) {
  const Plan& plan = job.plan;
  Run run{{}, std::ldexp(plan.dt, -levels[kTime]), {0}};
  Stepper stepper(job.model, axes, tick);
  Masses masses = first_guess(job, axes, levels);
  Vector guess = masses.cells.packed();
  const double total = masses.cells.total();
  for (double& mass : guess) mass /= total;
  double steps = steps_per_product(plan, levels[kTime]);
  const Map change = [&](const Vector& from) {
    masses.cells.unpack(from);
    masses.lost = 0;
    stepper.advance(masses, 0, run.dt, static_cast<long long>(steps));
    run.steps[0] += steps;
    Vector to = masses.cells.packed();
    add_scaled(to, masses.lost, guess);
    add_scaled(to, -1, from);
    tick(30.0 * static_cast<double>(to.size()));
    return to;
  };
  const double target = std::max(plan.mixes ? 1e-4 * job.settings.tolerance : 0, 1e-12);
  Vector law = guess;
  while (!improve(law, change, target * std::sqrt(dot(law, law)))) steps *= 2;
  change(law);
  masses.lost *= std::max(plan.settled / 8 / (steps * run.dt), 1.0);
  run.readings = {read_masses(job.model, job.question, plan, 0, axes, masses, 0)};
  // What the iteration leaves is alike on neighbouring grids, so their differences miss it.
  Reading& reading = run.readings[0];
  for (std::size_t i = 0; i < reading.values.size(); ++i) {
    reading.lost_errors[i] += safety::kResidual * target * std::abs(reading.values[i]);
  }
  return run;
}

}  // namespace randvib::grid
