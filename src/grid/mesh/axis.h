// The cells along one state, and the polynomials that interpolate their masses.
#ifndef RANDVIB_GRID_MESH_AXIS_H
#define RANDVIB_GRID_MESH_AXIS_H

#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "core/normal.h"

namespace randvib::grid {

// The load drives the forced state. A first-order system has one cell along the unforced axis.
constexpr int kUnforced = 0;
constexpr int kForced = 1;

// Mass that passes a barrier has failed, and mass that passes an open end is lost. A far end is
// open, but a jump beyond it lands in the last cell, from which the drift brings it back. A
// wall gives back all that meets it.
enum class End : std::uint8_t { open, barrier, far, wall };

// Cells are equal in a coordinate that is linear within `stretch` of the centre and logarithmic
// beyond. An index counts cells from the lower end, so that edges are at whole numbers.
struct Axis {
  double centre = 0;
  double stretch = 0;  // 0 for equal cells
  double first = -0.5, step = 1;
  int cells = 1;
  std::array<End, 2> ends{End::open, End::open};
  // The density is singular at a barrier under Levy noise, and at any barrier or wall on the
  // unforced state, so equal cells would give a low order. These shrink towards it, as the steps of
  // a cosine do.
  bool graded = false;
  std::array<bool, 2> counted{true, true};  // whether what passes a barrier there is asked about

  double coordinate(double state) const {
    return stretch > 0 ? stretch * std::asinh((state - centre) / stretch) : state - centre;
  }
  double state_at(double coordinate) const {
    return centre + (stretch > 0 ? stretch * std::sinh(coordinate / stretch) : coordinate);
  }
  double index(double state) const;
  void to_indices(std::vector<double>& states) const;
  double position(double index) const { return state_at(first + even_index(index) * step); }
  std::vector<double> edges() const;
  // The derivative of position().
  double width(double index) const;
  bool is_bounded(int side) const { return ends[side] == End::barrier || ends[side] == End::wall; }
  bool is_graded() const { return graded && (is_bounded(0) || is_bounded(1)); }
  bool has_barrier() const { return ends[0] == End::barrier || ends[1] == End::barrier; }

 private:
  double angle(double index) const;
  double even_index(double index) const;
};

using Axes = std::array<Axis, 2>;

// The cumulative mass within a cell is the polynomial through the edges of the kStencil cells
// around it. It is taken in the index, so the weights are the same on a stretched axis.
constexpr int kReach = 5;
constexpr int kStencil = 2 * kReach + 1;
constexpr int kFewestCells = 16;

using Weights = std::array<double, kStencil>;
using Polynomial = std::array<double, kStencil + 1>;  // the constant first

// The share of each cell of a stencil that lies below a fraction of the middle cell. Those past
// 2 reach + 1 are zero.
const std::array<Polynomial, kStencil>& share_polynomials(int reach);
Weights shares_below(double fraction);
// Their derivatives, which give the mass per cell at that point.
Weights density_weights(double fraction, int reach = kReach);

// A linear map between a run of cells and one number.
struct Stencil {
  int first = 0;
  std::vector<double> weights;

  double apply(const double* masses) const {
    return std::inner_product(weights.begin(), weights.end(), masses + first, 0.0);
  }
  void add_to(double* masses, double mass) const {
    masses += first;
    for (const double weight : weights) *masses++ += weight * mass;
  }
};

// A normal kernel ends this many deviations from its middle.
constexpr double kKernelSds = 7;

// Weights on the integers for a normal law whose mean is within a half of 0. A wide one is sampled
// at the points. That gives a narrow one the wrong variance, and so does integrating it over cells,
// so its weights are set by its first eight moments.
Stencil normal_weights(double mean, double sd);

// Gives the density at a state from the masses of the cells: zero beyond the ends.
Stencil density_stencil(const Axis& axis, double state);

// Masses with the moments of a normal law that is narrower than a cell. Some are negative, but
// every smooth function of the state has the right mean, so a point start loses no order.
Stencil narrow_masses(const Axis& axis, double mean, double sd);

}  // namespace randvib::grid

#endif
