// Generators along the forced axis, as dense matrices. Row j holds the rates at which the mass of
// cell j moves to each cell, and in columns -1 and `cells` those at which it passes the ends.
#ifndef RANDVIB_GRID_STEPPING_GENERATOR_H
#define RANDVIB_GRID_STEPPING_GENERATOR_H

#include "grid/mesh/field.h"
#include "grid/model.h"

namespace randvib::grid {

// Of a step, in each of the two implicit stages of Alexander's (1977) L-stable scheme.
constexpr double kImplicitShare = 0.29289321881345248;

// Of the jumps that are longer than a distance, upward for a direction of 1 and downward for -1.
double jump_rate(const LevyNoise& noise, double direction, double distance);

// Of the Levy noise and the impulses. Its exponential counts every jump over a barrier, however
// many fall in a step.
Field jump_generator(const Load& load, const Axis& axis, const Tick& tick);

// Of a first-order system that does not change with time: drift, white noise and jumps together.
// `rate` is the inverse of its time scale.
Field whole_generator(const Model& model, const Axis& axis, double rate, const Tick& tick);

// The rates at which white noise moves the mass of a cell of a stretched axis down and up by one.
Range white_rates(const Axis& axis, int cell, double intensity);

// multiply() for all the rows, a few at a time.
void multiply_ticking(const Field& from, const Field& matrix, Field& to, const Tick& tick);

// The exponential of a generator over a step that can be doubled. It is kept less the identity, so
// that slow rates keep their digits beside fast ones.
class Transition {
 public:
  // The first step is `duration` over a power of two. It is taken by Taylor's series to the fourth
  // power, so it is no longer than `longest`, nor than a quarter of the time in which a cell
  // empties. Then it is halved `halvings` times more, each of which cuts the remainder by 16.
  Transition(const Field& generator, double duration, double longest, int halvings,
             const Tick& tick);

  void double_step(const Tick& tick);
  double step() const { return step_; }
  const Field& change() const { return change_; }
  // The matrix that carries masses over the step.
  Field matrix() const;

 private:
  Field change_, product_;
  double step_;
};

}  // namespace randvib::grid

#endif
