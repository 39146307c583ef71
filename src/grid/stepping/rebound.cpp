#include "grid/stepping/rebound.h"

#include <algorithm>

namespace randvib::grid {

Rebound::Rebound(const Model& model, const Axes& axes, int side)
    : axes_(axes), side_(side), restitution_(model.restitution[side]), returning_(axes) {
  const Axis& axis = axes[kForced];
  for (int j = 0; j < axis.cells; ++j) {
    const double velocity = -restitution_ * axis.position(j + 0.5), index = axis.index(velocity);
    shares_.push_back(index > 1 && index < axis.cells - 1 ? narrow_masses(axis, velocity, 0)
                                                          : Stencil{});
  }
}

// What ends at a distance from the wall has spent the time for that distance on its way back.
const Remap& Rebound::remap(double duration) {
  if (remaps_.count(duration) > 0) return remaps_[duration];
  if (remaps_.size() > 1) remaps_.clear();  // a whole step and half of one alternate
  const Axis& axis = axes_[kUnforced];
  const double wall = axis.position(side_ * axis.cells), inward = 1 - 2 * side_;
  const std::vector<double> edges = axis.edges();
  Field departures(axes_);
  for (int j = 0; j < departures.columns(); ++j) {
    const double travel = -inward * axes_[kForced].position(j + 0.5) * duration;
    for (int e = 0; e <= axis.cells; ++e) {
      const double before = travel - std::abs(edges[e] - wall) / restitution_;
      departures.row(axis.cells - e)[j] =
          before > 0 ? std::clamp<double>(axis.index(wall + inward * before), 0, axis.cells)
                     : side_ * axis.cells;
    }
  }
  remaps_[duration].build(departures, kUnforced);
  return remaps_[duration];
}

// The row at the wall takes what the others do not, so that exactly what went in comes back.
void Rebound::collect(const Field& before, const Field& after, double duration) {
  const int rows = returning_.rows(), columns = returning_.columns();
  remap(duration).apply(before, returning_, 0, rows);
  double* nearest = returning_.row((1 - side_) * (rows - 1));
  std::copy_n(after.row(side_ == 0 ? -1 : rows), columns, nearest);
  for (int i = side_; i < rows - 1 + side_; ++i) {
    const double* masses = returning_.row(i);
    for (int j = 0; j < columns; ++j) nearest[j] -= masses[j];
  }
}

double Rebound::give_back(Field& cells) const {
  double lost = 0;
  for (int i = 0; i < cells.rows(); ++i) {
    const double* masses = returning_.row(cells.rows() - 1 - i);
    for (int j = 0; j < cells.columns(); ++j) {
      if (masses[j] == 0) continue;
      shares_[j].add_to(cells.row(i), masses[j]);
      if (shares_[j].weights.empty()) lost += masses[j];
    }
  }
  return lost;
}

}  // namespace randvib::grid
