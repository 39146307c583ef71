// The law of one step's Levy jump, as a grid needs it: Eqs. 12-14 of Bucher et al. (2015).
#ifndef RANDVIB_PAPER_GRIDS_JUMPS_H
#define RANDVIB_PAPER_GRIDS_JUMPS_H

#include <vector>

#include "core/context.h"
#include "model/load.h"

namespace randvib::paper_grids {

// The chance of a jump to below a point, and to above it.
struct Tails {
  double below, above;
};

inline double between(const Tails& lower, const Tails& upper) {
  return upper.below < 0.5 ? upper.below - lower.below : lower.above - upper.above;
}

double jump_width(const LevyNoise& noise, double gain, double dt);

class Jumps {
 public:
  // For `count` even cells, and jumps as far as `reach`.
  Jumps(const LevyNoise& noise, double gain, double dt, double spacing, int count, double reach,
        const Context& context);

  // At the edge k + 1 / 2 cells away, for k from -count to count - 1.
  Tails at_edge(int k) const;
  // Anywhere, from a table.
  Tails at(double distance) const;

  // Whether the law is wide enough to be sampled at points. If not, it is integrated over cells.
  bool resolved = false;
  // The mean that a skewed jump then loses by being rounded to whole cells.
  double rounding_bias = 0;

 private:
  double width_, centre_;
  std::vector<Tails> edges_, table_;
};

}  // namespace randvib::paper_grids

#endif
