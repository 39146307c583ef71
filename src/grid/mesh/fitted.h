// Maps that are fitted to an exponential tail. Far out, the density falls by a factor of ten or
// more from one cell to the next, and no polynomial follows that. These maps take the density near
// each cell as a polynomial times exp(tilt * index), so a rare barrier needs no smaller cells than
// a common one. They move mass by fluxes, and so conserve it whatever the tilts are.
#ifndef RANDVIB_GRID_MESH_FITTED_H
#define RANDVIB_GRID_MESH_FITTED_H

#include <array>
#include <vector>

#include "grid/mesh/field.h"

namespace randvib::grid {

// By axis and cell, the slope in the index of the log of the expected density. Empty for none.
using Tilts = std::array<std::vector<double>, 2>;

// Past this the weights of a stencil span too many digits.
constexpr double kMostTilt = 3.5;

// What share_polynomials() is to equal weights, for each cell of an axis.
FittedShares fit_shares(const std::vector<double>& tilts);

// The matrix 1 - G, where G moves the mass of each cell to its two neighbours at given rates.
class Tridiagonal {
 public:
  Tridiagonal(std::vector<double> down, std::vector<double> up);

  // In place, along an axis.
  void solve(Field& field, int axis) const;
  // What G takes through the two ends of the forced axis.
  Range outflow(const Field& field) const;

 private:
  void solve_rows(Field& field, int first) const;

  std::vector<double> down_, up_, inverse_;
};

// Between the density on the centre line of each cell and its mean across the cell.
class FittedMeans {
 public:
  FittedMeans(const std::vector<double>& tilts, int axis);

  void to_means(const Field& from, Field& to) const;
  void to_centres(Field& field) const { inverse_.solve(field, axis_); }

 private:
  FittedMeans(const std::vector<std::vector<double>>& fluxes, int axis);

  int axis_;
  Field taps_;
  Tridiagonal inverse_;
};

// In squared cells: the most variance of a kernel whose tilted middle stays well inside it.
constexpr double kMostFittedVariance = 0.4;

// The taps of convolve_varying() that add a variance along the forced axis.
Field fit_diffusion(const std::vector<double>& tilts, double variance);

}  // namespace randvib::grid

#endif
