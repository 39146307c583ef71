// The exact motion of a linear system over one step, in the system's own units.
#ifndef RANDVIB_MODEL_EXACT_STEP_H
#define RANDVIB_MODEL_EXACT_STEP_H

#include <vector>

#include "model/linear_model.h"

namespace randvib {

// A smooth load is the parabola through its values at the start, middle and end of the step.
constexpr int kLoadPoints = 3;

// The next state is `matrix` times a column that holds the state, the number 1, the smooth loads at
// the first of the kLoadPoints, those at the second and third, and some standard normal variates.
struct ExactStep {
  // The columns of a load are 0 unless it is `smooth`. Each of `noises` is an independent group of
  // white noises, as an intensity for each load.
  ExactStep(const LinearModel& model, double length, const std::vector<bool>& smooth,
            const std::vector<Vector>& noises);

  Matrix matrix;
  std::vector<int> groups;  // of each variate
};

// The state at any time up to `longest` after a unit impulse of one load.
class ImpulseFlow {
 public:
  ImpulseFlow(const LinearModel& model, int load, double longest);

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
