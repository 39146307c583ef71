// What a question asks of the masses at one time, and how accurately.
#ifndef RANDVIB_PATH_INTEGRAL_READING_H
#define RANDVIB_PATH_INTEGRAL_READING_H

#include <vector>

#include "path_integral/solve.h"
#include "path_integral/stepper.h"

namespace randvib::grid {

// Probabilities below this are held to the absolute error that it would have.
constexpr double kLeastProbability = 1e-13;

// The errors of a run of values should sum to less than the tolerance times a scale.
struct Goal {
  std::size_t begin, end;
  double scale;
};

struct Reading {
  std::vector<double> values;
  std::vector<double> doubts;  // how far the mass that left the grid could move each value
  double lost = 0;
  // A need is met or the user is warned. A wish is pursued while that is cheap.
  std::vector<Goal> needs, wishes;
};

Reading read_masses(const Model& model, const Question& question, const Points& points,
                    const Axes& axes, const Masses& masses, double failure_rate);

// The answer at time 0, which needs no grid.
Answer read_start(const Model& model, const Question& question);

}  // namespace randvib::grid

#endif
