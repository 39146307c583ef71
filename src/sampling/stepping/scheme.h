// One step of a typed system, compiled to bytecode.
//
// An oscillator under noise takes a velocity Verlet step, with Heun's rule for its damping. That
// feeds no energy in, and costs little more than Euler's. Any other system takes a classical
// Runge-Kutta step, with the white noise held constant over it. Both are of second weak order.
#ifndef RANDVIB_SAMPLING_STEPPING_SCHEME_H
#define RANDVIB_SAMPLING_STEPPING_SCHEME_H

#include <array>
#include <vector>

#include "formula/program.h"
#include "sampling/job.h"

namespace randvib::sampling {

// Where a program leaves a value, which may be one of its own inputs.
struct Port {
  bool is_input = false;
  int index = 0;

  Lanes& of(Evaluator& machine) const {
    return is_input ? machine.input(index) : machine.output(index);
  }
};

// The inputs are the states, then the three values of the load over the step, then the rest. The
// first outputs are the new states.
struct StepProgram {
  Program program;
  // For each state that has one, a difference of stages that grows with the step's error.
  std::vector<std::pair<int, Port>> errors;
  // The watched variable and its slope at the start, then both at the end.
  std::array<Port, 4> watched;
};

struct Scheme {
  enum class Rule { euler, verlet, runge_kutta };
  enum class Watching { nothing, at_steps, smooth, bridge, stable };
  enum Uniform { kFirst, kMiddle, kLast, kLength, kNoiseSd };

  Scheme(const Job& job, const Plan& plan);

  // The power of the step in `errors`.
  int error_order() const { return rule == Rule::verlet ? 2 : 3; }

  Rule rule;
  Watching watching;
  // After the load comes a standard normal variate.
  StepProgram step;
  // Runge-Kutta with a time, a step and a stretch for each lane, which come after the load. The
  // states move for the step times the stretch, while formulas in the time see the step alone.
  StepProgram substep;
  // From the states and the load, with the time as its uniform.
  Program accelerations;
  std::vector<double> cumulative_mass;
};

}  // namespace randvib::sampling

#endif
