// The law of the state at time 0.
#ifndef RANDVIB_MODEL_INITIAL_H
#define RANDVIB_MODEL_INITIAL_H

#include <array>
#include <optional>
#include <vector>

#include "formula/formula.h"

namespace randvib {

// A density that the user typed, for one or two states, with the box that holds its mass.
struct InitialDensity {
  InitialDensity(Formula typed, int states);

  Formula formula;  // of the states; not normalised
  int states;
  std::array<double, 2> lower{}, upper{};  // outside, the density is under 1e-16 of its peak
  std::array<int, 2> cells{1, 1};
  std::vector<double> mass;  // of each cell of the box, the first state running fastest; sums to 1
  double total = 0;          // the integral of the formula
};

// Independent normal states, each exact where its sd is 0, unless there is a density. Then mean and
// sd are those of the density.
struct Initial {
  Initial() = default;
  Initial(std::vector<double> means, std::vector<double> sds);
  explicit Initial(InitialDensity typed);

  std::vector<double> mean, sd;
  std::optional<InitialDensity> density;
};

}  // namespace randvib

#endif
