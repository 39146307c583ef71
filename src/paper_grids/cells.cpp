#include "paper_grids/cells.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace randvib::paper_grids {
namespace {

Stencil lagrange(const Cells& cells, double x, int first, int count) {
  Stencil shares{first, Vector(count, 1)};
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

}  // namespace

Cells::Cells(double lower, double even_width, int count) : spacing(even_width), end_even(count) {
  for (int i = 0; i <= count; ++i) edges.push_back(lower + i * spacing);
}

Vector Cells::centres() const {
  Vector centres(size());
  for (int i = 0; i < size(); ++i) centres[i] = centre(i);
  return centres;
}

int Cells::holding(double x) const {
  return static_cast<int>(std::upper_bound(edges.begin() + 1, edges.end() - 1, x) - edges.begin()) -
         1;
}

void Cells::stretch(double until, double growth) {
  const bool upwards = until > edges.back();
  const double start = upwards ? edges.back() : edges.front();
  Vector added;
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

Stencil Cells::share_out(double x, bool cubic) const {
  const int below = centre_below(*this, x);
  if (below < 0 || below == size() - 1) return {std::max(below, 0), {1}};
  if (cubic && below > 0 && below + 2 < size()) return lagrange(*this, x, below - 1, 4);
  return lagrange(*this, x, below, 2);
}

Stencil Cells::density_stencil(double x) const {
  x = std::clamp(x, edges.front(), edges.back());
  Stencil stencil = lagrange(*this, x, std::clamp(centre_below(*this, x) - 1, 0, size() - 4), 4);
  for (int k = 0; k < 4; ++k) stencil.weights[k] /= width(stencil.first + k);
  return stencil;
}

// A law narrower than a cell keeps its mean and variance, at the price of small negative masses.
// Beside an end there is no room for that.
Stencil Cells::share_normal(double mean, double sd) const {
  const int home = holding(mean);
  Stencil shares;
  if (sd < width(home)) {
    shares = grid::normal_weights((mean - centre(home)) / width(home), sd / width(home));
    const int reach = -shares.first;
    shares.first += home;
    if (home - reach < first_even || home + reach >= end_even) shares = share_out(mean, false);
  } else {
    for (int i = 0; i < size(); ++i)
      shares.weights.push_back(width(i) * normal_density((centre(i) - mean) / sd));
  }
  const double sum = std::accumulate(shares.weights.begin(), shares.weights.end(), 0.0);
  const double inside =
      sd > 0 ? normal_between((edges.front() - mean) / sd, (edges.back() - mean) / sd)
             : static_cast<double>(mean > edges.front() && mean < edges.back());
  for (double& weight : shares.weights) weight *= sum > 0 ? inside / sum : 0;
  return shares;
}

}  // namespace randvib::paper_grids
