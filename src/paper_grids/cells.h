// Cells along one state, and the weights that move mass between them.
#ifndef RANDVIB_PAPER_GRIDS_CELLS_H
#define RANDVIB_PAPER_GRIDS_CELLS_H

#include "core/matrix.h"
#include "grid/mesh/axis.h"

namespace randvib::paper_grids {

using grid::Stencil;

// Even cells, which may have ever wider ones on either side. As in the papers, the mass of a cell
// is the density at its centre times its width.
struct Cells {
  Cells(double lower, double even_width, int count);

  int size() const { return static_cast<int>(edges.size()) - 1; }
  double centre(int i) const { return (edges[i] + edges[i + 1]) / 2; }
  double width(int i) const { return edges[i + 1] - edges[i]; }
  Vector centres() const;
  bool covers(double x) const { return x >= edges.front() && x <= edges.back(); }
  int holding(double x) const;  // the nearest, for a point outside

  // Adds cells beyond one end as far as `until`, each `growth` times as wide as the last.
  void stretch(double until, double growth);
  // For a point mass. Cubic weights keep three moments, and linear ones are never negative.
  Stencil share_out(double x, bool cubic) const;
  // For a normal law, without what lies beyond the ends.
  Stencil share_normal(double mean, double sd) const;
  // Gives the density from the masses, by a cubic. Beyond an end, that at the end.
  Stencil density_stencil(double x) const;

  Vector edges;
  double spacing;
  int first_even = 0, end_even;
};

}  // namespace randvib::paper_grids

#endif
