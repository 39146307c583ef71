// Cells along one state, and the weights that move mass between them.
#ifndef RANDVIB_PAPER_GRIDS_CELLS_H
#define RANDVIB_PAPER_GRIDS_CELLS_H

#include <array>
#include <vector>

namespace randvib::paper_grids {

// Lagrange's weights on up to four neighbouring centres.
struct Shares {
  int first = 0, count = 0;
  std::array<double, 4> weights{};

  void add_to(double* masses, double mass, int stride = 1) const {
    for (int k = 0; k < count; ++k) masses[(first + k) * stride] += weights[k] * mass;
  }
};

// Even cells, which may have ever wider ones on either side.
struct Cells {
  Cells(double lower, double even_width, int count);

  int size() const { return static_cast<int>(edges.size()) - 1; }
  double centre(int i) const { return (edges[i] + edges[i + 1]) / 2; }
  double width(int i) const { return edges[i + 1] - edges[i]; }
  int holding(double x) const;  // the nearest, for a point outside

  // Adds cells beyond one end as far as `until`, each `growth` times as wide as the last.
  void stretch(double until, double growth);
  // For a point mass. Cubic weights keep three moments, and linear ones are never negative.
  Shares share_out(double x, bool cubic) const;
  // Cubic, for reading values at the centres anywhere between the ends.
  Shares interpolation(double x) const;

  std::vector<double> edges;
  double spacing;
  int first_even = 0, end_even;
};

struct Stencil {
  int first = 0;
  std::vector<double> weights;
};

// Weights on the integers with the mass, mean and variance of a normal law. A wide one is sampled
// at the points, as the papers do. That fails for a narrow one, and integrating it over cells would
// add 1 / 12 to the variance at every step, so its weights are set by its first moments instead.
Stencil gaussian_stencil(double mean, double sd);

}  // namespace randvib::paper_grids

#endif
