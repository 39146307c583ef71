// A first-order system that does not change with time has few enough cells for the exponential of
// its whole generator. Stiffness and long times then cost only a few more squarings.
#include <algorithm>
#include <utility>

#include "grid/safety_factors.h"
#include "grid/start.h"
#include "grid/stepping/generator.h"
#include "grid/stepping/run.h"

namespace randvib::grid {
namespace {

// A step holds four jumps at most, and a rare failure may need dozens.
constexpr double kFewestSteps = 256;

// Ghosts included, so that what passes the ends adds up in them.
void add_row(Field& to, const Field& from, int row, double factor) {
  for (int j = -1; j <= to.columns(); ++j) to.row(row)[j] += factor * from.row(row)[j];
}

// The part of each time that is shorter than the first step, by Taylor's series.
void take_remainders(Field& states, const Field& generator, const std::vector<double>& times,
                     double step) {
  Field term = states, next = states;
  for (int power = 1; power <= 4; ++power) {
    multiply(term, generator, next, 0, states.rows());
    for (int k = 0; k < states.rows(); ++k) {
      const double count = times[k] / step, factor = (count - std::floor(count)) * step / power;
      for (int j = -1; j <= term.columns(); ++j) term.row(k)[j] = factor * next.row(k)[j];
      add_row(states, term, k, 1);
    }
  }
}

Masses masses_of_row(const Field& states, int row, const Masses& start, const Axis& axis) {
  Masses masses = start;
  std::copy_n(states.row(row), axis.cells, masses.cells.row(0));
  masses.leave(axis.ends[0], states.row(row)[-1]);
  masses.leave(axis.ends[1], states.row(row)[axis.cells]);
  return masses;
}

// Each time is a sum of the doubling steps, by its binary digits.
Run at_times(const Job& job, const Axes& axes, const Field& generator, int count, int halvings,
             const Tick& tick) {
  const Axis& axis = axes[kForced];
  const std::vector<double>& times = job.plan.times;
  const Masses start = start_masses(job.model, axes);
  Field states(count, axis.cells), moved = states;
  for (int k = 0; k < count; ++k) std::copy_n(start.cells.row(0), axis.cells, states.row(k));
  Transition transition(generator, times[count - 1], times[0] / kFewestSteps, halvings, tick);
  Run run;
  run.dt = transition.step();
  take_remainders(states, generator, times, run.dt);
  for (;; transition.double_step(tick)) {
    multiply_ticking(states, transition.change(), moved, tick);
    for (int k = 0; k < count; ++k) {
      add_row(states, moved, k, std::fmod(std::floor(times[k] / transition.step()), 2));
    }
    if (transition.step() >= times[count - 1]) break;
  }
  multiply_ticking(states, generator, moved, tick);
  for (int k = 0; k < count; ++k) {
    const double rate = masses_of_row(moved, k, {start.cells}, axis).failed;
    run.steps.push_back(std::ceil(times[k] / run.dt));
    run.readings.push_back(read_masses(job.model, job.question, job.plan, k, axes,
                                       masses_of_row(states, k, start, axis), rate));
  }
  return run;
}

// The greatest distance between the laws that two starts lead to.
double memory_of_start(const Field& matrix) {
  double greatest = 0;
  for (int i = 1; i < matrix.rows(); ++i) {
    double distance = 0;
    for (int j = 0; j < matrix.columns(); ++j) {
      distance += std::abs(matrix.row(i)[j] - matrix.row(0)[j]);
    }
    if (!(distance <= greatest)) greatest = distance;
  }
  return greatest;
}

// Nothing may leave, so the ends reflect, and what stands in the last cells is in doubt.
Run at_infinity(const Job& job, const Axes& axes, Field generator, const Tick& tick) {
  const int last = axes[kForced].cells - 1;
  for (int i = 0; i <= last; ++i) {
    double* row = generator.row(i);
    row[0] += std::exchange(row[-1], 0);
    row[last] += std::exchange(row[last + 1], 0);
  }
  Transition transition(generator, job.plan.settled, kInfinity, 1, tick);
  Run run;
  run.dt = transition.step();
  while (transition.step() < job.plan.settled) transition.double_step(tick);
  for (int doubling = 0; memory_of_start(transition.matrix()) > 1e-11; ++doubling) {
    if (doubling == 400) break;
    transition.double_step(tick);
  }
  const Field matrix = transition.matrix();
  Masses masses{Field(1, last + 1)};
  std::copy_n(matrix.row(0), last + 1, masses.cells.row(0));
  masses.lost = memory_of_start(matrix);
  for (int side = 0; side < 2; ++side) {
    if (axes[kForced].ends[side] != End::open) continue;
    masses.lost += safety::kBeyondEnd * std::abs(matrix.row(0)[side * last]);
  }
  run.steps = {transition.step() / run.dt};
  run.readings = {read_masses(job.model, job.question, job.plan, 0, axes, masses, 0)};
  return run;
}

}  // namespace

// Finer cells get a shorter first step too, so that the difference between two levels holds the
// remainder of the series. The stationary law has none: it is that of any power of the generator.
Run run_exactly(const Job& job, const Axes& axes, const Levels& levels, std::size_t times,
                const Tick& tick) {
  Field generator = whole_generator(job.model, axes[kForced], 1 / job.plan.dt, tick);
  if (job.plan.is_stationary()) return at_infinity(job, axes, std::move(generator), tick);
  return at_times(job, axes, generator, static_cast<int>(times), levels[kForced] + 2, tick);
}

}  // namespace randvib::grid
