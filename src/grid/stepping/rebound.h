// What a wall gives back of the masses that the drift along the unforced axis carries into it.
#ifndef RANDVIB_GRID_STEPPING_REBOUND_H
#define RANDVIB_GRID_STEPPING_REBOUND_H

#include <map>
#include <vector>

#include "grid/mesh/field.h"
#include "grid/model.h"

namespace randvib::grid {

// Its masses are those on the centre lines of the columns, each of which has one velocity.
class Rebound {
 public:
  Rebound(const Model& model, const Axes& axes, int side);

  // Finds where the mass that meets the wall within `duration` stands at the end of it. `before`
  // has its ghosts filled, and `after` has been carried, with what met the wall in its ghost row.
  void collect(const Field& before, const Field& after, double duration);
  // Adds that mass to the means over cells, at its new velocities. Returns what fell off the grid.
  double give_back(Field& cells) const;

 private:
  const Remap& remap(double duration);

  Axes axes_;
  int side_;
  double restitution_;
  std::vector<Stencil> shares_;  // of each column's mass among the columns; empty if it falls off
  std::map<double, Remap> remaps_;  // by duration
  Field returning_;  // with its rows in reverse order, since the first to arrive goes farthest
};

}  // namespace randvib::grid

#endif
