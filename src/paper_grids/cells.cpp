#include "paper_grids/cells.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace randvib::paper_grids {
namespace {

Shares lagrange(const Cells& cells, double x, int first, int count) {
  Shares shares{first, count, {1, 1, 1, 1}};
  for (int k = 0; k < count; ++k) {
    for (int m = 0; m < count; ++m) {
      const double node = cells.centre(first + m);
      if (m != k) shares.weights[k] *= (x - node) / (cells.centre(first + k) - node);
    }
  }
  return shares;
}

// The last cell whose centre is not beyond x, which may be -1.
int centre_below(const Cells& cells, double x) {
  const int home = cells.holding(x);
  return x < cells.centre(home) ? home - 1 : home;
}

// The mean of the Lagrange polynomial that is 1 at `node` and 0 at the other integers in -3..3.
double mean_of_basis(int node, const std::array<double, 7>& moments) {
  std::array<double, 7> coefficients{1};
  for (int other = -3; other <= 3; ++other) {
    if (other == node) continue;
    for (int k = 6; k >= 0; --k) {
      coefficients[k] =
          ((k > 0 ? coefficients[k - 1] : 0) - other * coefficients[k]) / (node - other);
    }
  }
  return std::inner_product(moments.begin(), moments.end(), coefficients.begin(), 0.0);
}

}  // namespace

Cells::Cells(double lower, double even_width, int count) : spacing(even_width), end_even(count) {
  for (int i = 0; i <= count; ++i) edges.push_back(lower + i * spacing);
}

int Cells::holding(double x) const {
  return static_cast<int>(std::upper_bound(edges.begin() + 1, edges.end() - 1, x) - edges.begin()) -
         1;
}

void Cells::stretch(double until, double growth) {
  const bool upwards = until > edges.back();
  const double start = upwards ? edges.back() : edges.front();
  std::vector<double> added;
  for (double width = spacing * growth, reach = width; reach + width < std::abs(until - start);) {
    added.push_back(upwards ? start + reach : start - reach);
    width *= growth;
    reach += width;
  }
  added.push_back(until);
  if (upwards) {
    edges.insert(edges.end(), added.begin(), added.end());
    return;
  }
  edges.insert(edges.begin(), added.rbegin(), added.rend());
  first_even += static_cast<int>(added.size());
  end_even += static_cast<int>(added.size());
}

Shares Cells::share_out(double x, bool cubic) const {
  const int below = centre_below(*this, x);
  if (below < 0 || below == size() - 1) return {std::max(below, 0), 1, {1}};
  if (cubic && below > 0 && below + 2 < size()) return lagrange(*this, x, below - 1, 4);
  return lagrange(*this, x, below, 2);
}

Shares Cells::interpolation(double x) const {
  return lagrange(*this, x, std::clamp(centre_below(*this, x) - 1, 0, size() - 4), 4);
}

Stencil gaussian_stencil(double mean, double sd) {
  if (sd < 1) {
    std::array<double, 7> moments{1, mean};
    for (int k = 2; k < 7; ++k) {
      moments[k] = mean * moments[k - 1] + (k - 1) * sd * sd * moments[k - 2];
    }
    Stencil stencil{-3, {}};
    for (int node = -3; node <= 3; ++node) stencil.weights.push_back(mean_of_basis(node, moments));
    return stencil;
  }
  Stencil stencil{-static_cast<int>(std::ceil(7 * sd)), {}};
  for (int node = stencil.first; node <= -stencil.first; ++node) {
    stencil.weights.push_back(std::exp(-std::pow((node - mean) / sd, 2) / 2));
  }
  const double sum = std::accumulate(stencil.weights.begin(), stencil.weights.end(), 0.0);
  for (double& weight : stencil.weights) weight /= sum;
  return stencil;
}

}  // namespace randvib::paper_grids
