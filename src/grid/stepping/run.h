// One member of a plan's family, carried to the first few of its times.
#ifndef RANDVIB_GRID_STEPPING_RUN_H
#define RANDVIB_GRID_STEPPING_RUN_H

#include <vector>

#include "grid/planning/plan.h"
#include "grid/reading.h"

namespace randvib::grid {

struct Job {
  const Model& model;
  const Question& question;
  const Settings& settings;
  const Plan& plan;
};

struct Run {
  std::vector<Reading> readings;
  double dt = 0;
  std::vector<double> steps;  // up to each time
};

Run run_grid(const Job& job, const Axes& axes, const Levels& levels, std::size_t times,
             const Tick& tick);

// Roughly what run_grid() will pass to its tick in all.
double expected_work(const Job& job, const Axes& axes, const Levels& levels, std::size_t times);

// The steps that a run will take at most.
double total_steps(const Plan& plan, int level, std::size_t times);

// Of the map whose fixed point is the stationary law, at first.
double steps_per_product(const Plan& plan, int level);

// By a linear solve with the map of the steps: the stationary law, and the moments of the passage
// time.
Run run_to_stationary(const Job& job, const Axes& axes, const Levels& levels, const Tick& tick);
Run run_to_failure(const Job& job, const Axes& axes, const Levels& levels, const Tick& tick);
// Any question about a first-order system, from its generator.
Run run_exactly(const Job& job, const Axes& axes, const Levels& levels, std::size_t times,
                const Tick& tick);

// Failure of an oscillator, from its generator. That can answer this many of the last times.
std::size_t direct_times(const Job& job);
double direct_work(const Plan& plan, const Axes& axes);
Run run_directly(const Job& job, const Axes& axes, std::size_t times, const Tick& tick);

}  // namespace randvib::grid

#endif
