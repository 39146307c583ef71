// The exact motion of a linear system over one step, in the system's own units.
#ifndef RANDVIB_MODEL_EXACT_STEP_H
#define RANDVIB_MODEL_EXACT_STEP_H

#include <vector>

#include "model/linear_model.h"

namespace randvib {

// A smooth load is the parabola through its values at the start, middle and end of the step.
constexpr int kLoadPoints = 3;

// The next state is this matrix times a column that holds the state, the kLoadPoints values of the
// smooth load, and as many standard normal variates as there are columns left. The columns of a
// load that is absent are 0. `intensity` is that of the white noise.
Matrix exact_step(const LinearModel& model, double length, bool smooth, double intensity);

// The state at any time up to `longest` after a unit impulse.
class ImpulseFlow {
 public:
  ImpulseFlow(const LinearModel& model, double longest);

  // Reuses the memory of `state`.
  void after(double time, Vector& state) const;

 private:
  Vector scale_;
  double per_cell_, last_cell_;    // time is cut into cells
  std::vector<Matrix> series_;     // for each of the first cells, in powers of the place in it
  std::vector<Matrix> doublings_;  // over all those cells, twice that, and so on
};

}  // namespace randvib

#endif
