#include "grid/mesh/axis.h"

#include <algorithm>

#include "core/simd.h"

namespace randvib::grid {
namespace {

constexpr int kMostNodes = kStencil + 1;
constexpr int kNarrowNodes = 9;

using Moments = std::array<double, kMostNodes + 1>;  // raw, from order 0

// Nodes are consecutive integers around 0, with the odd one out above.
int first_node(int count) { return -((count - 1) / 2); }

// It is 1 at one of `count` nodes, counted from the first, and 0 at the others.
Polynomial lagrange_polynomial(int node, int count) {
  Polynomial product{1};
  double divisor = 1;
  for (int other = 0; other < count; ++other) {
    if (other == node) continue;
    for (int k = count - 1; k >= 0; --k) {
      product[k] = (k > 0 ? product[k - 1] : 0) - (other + first_node(count)) * product[k];
    }
    divisor *= node - other;
  }
  for (double& coefficient : product) coefficient /= divisor;
  return product;
}

struct Basis {
  std::array<Polynomial, kMostNodes> nodes{};
  std::array<Polynomial, kStencil> shares{};  // of the cells between the nodes
};

const Basis& basis_of(int count) {
  static const auto bases = [] {
    std::array<Basis, kMostNodes + 1> all{};
    for (int n = 1; n <= kMostNodes; ++n) {
      for (int node = 0; node < n; ++node) {
        const Polynomial term = all[n].nodes[node] = lagrange_polynomial(node, n);
        for (int cell = 0; cell < node; ++cell) {
          for (int k = 0; k < n; ++k) all[n].shares[cell][k] += term[k];
        }
      }
    }
    return all;
  }();
  return bases[count];
}

// Weights on `count` nodes that have as many of these moments.
Stencil weights_with_moments(const Moments& moments, int count) {
  Stencil stencil{first_node(count), std::vector<double>(count)};
  for (int node = 0; node < count; ++node) {
    const Polynomial& term = basis_of(count).nodes[node];
    stencil.weights[node] = std::inner_product(term.begin(), term.end(), moments.begin(), 0.0);
  }
  return stencil;
}

Moments normal_moments(double mean, double sd) {
  Moments moments{1, mean};
  for (int k = 1; k < kMostNodes; ++k) {
    moments[k + 1] = mean * moments[k] + k * sd * sd * moments[k - 1];
  }
  return moments;
}

Weights shares_at(double fraction, int reach, bool slopes) {
  const auto& shares = share_polynomials(reach);
  Weights weights{};
  for (int k = kStencil; k >= (slopes ? 1 : 0); --k) {
    const double factor = slopes ? k : 1;
    for (int s = 0; s < kStencil; ++s) weights[s] = weights[s] * fraction + factor * shares[s][k];
  }
  return weights;
}

// A long stencil that lay to one side would magnify any roughness, so it shortens near the ends.
int reach_at(int cell, int last) { return std::clamp(std::min(cell, last - cell), 2, kReach); }

}  // namespace

// It stops a cell short of where the cosine turns, so that no width is zero.
double Axis::angle(double index) const {
  const double from = is_bounded(0) ? 0 : kPi / 2;
  const double to = is_bounded(1) ? kPi : kPi / 2;
  return from + (to - from) * (index + 1) / (cells + 2);
}

double Axis::even_index(double index) const {
  if (!is_graded()) return index;
  const double start = std::cos(angle(0));
  return cells * (start - std::cos(angle(index))) / (start - std::cos(angle(cells)));
}

void Axis::to_indices(std::vector<double>& states) const {
  const double per_step = 1 / step;
  for (double& state : states) state = (coordinate(state) - first) * per_step;
  if (!is_graded()) return;
  const double start = std::cos(angle(0)), fall = (start - std::cos(angle(cells))) / cells;
  const double least = angle(0), per_angle = 1 / (angle(1) - least);
  for (double& even : states) {
    if (even > 0 && even < cells) even = (std::acos(start - even * fall) - least) * per_angle;
  }
}

double Axis::index(double state) const {
  if (!is_graded()) return (coordinate(state) - first) / step;
  std::vector<double> states{state};
  to_indices(states);
  return states[0];
}

std::vector<double> Axis::edges() const {
  std::vector<double> edges(cells + 1);
  for (int e = 0; e <= cells; ++e) edges[e] = position(e);
  return edges;
}

double Axis::width(double index) const {
  const double even =
      stretch > 0 ? step * std::cosh((first + even_index(index) * step) / stretch) : step;
  if (!is_graded()) return even;
  return even * (angle(cells) - angle(0)) * std::sin(angle(index)) /
         (std::cos(angle(0)) - std::cos(angle(cells)));
}

const std::array<Polynomial, kStencil>& share_polynomials(int reach) {
  return basis_of(2 * reach + 2).shares;
}

Weights shares_below(double fraction) { return shares_at(fraction, kReach, false); }

Weights density_weights(double fraction, int reach) { return shares_at(fraction, reach, true); }

Stencil normal_weights(double mean, double sd) {
  if (sd < 1) return weights_with_moments(normal_moments(mean, sd), kNarrowNodes);
  Stencil stencil{-static_cast<int>(kKernelSds * sd), {}};
  for (int node = stencil.first; node <= -stencil.first; ++node) {
    stencil.weights.push_back(normal_density((node - mean) / sd));
  }
  const double sum = std::accumulate(stencil.weights.begin(), stencil.weights.end(), 0.0);
  for (double& weight : stencil.weights) weight /= sum;
  return stencil;
}

Stencil density_stencil(const Axis& axis, double state) {
  const double index = axis.index(state);
  if (!(index > -1e-6 && index < axis.cells + 1e-6)) return {};
  const int cell = static_cast<int>(index), reach = reach_at(cell, axis.cells - 1);
  const int middle = std::clamp(cell, reach, axis.cells - 1 - reach);
  const Weights weights = density_weights(index - middle, reach);
  Stencil stencil{middle - reach, {weights.begin(), weights.begin() + 2 * reach + 1}};
  const double width = axis.width(index);
  for (double& weight : stencil.weights) weight /= width;
  return stencil;
}

Stencil narrow_masses(const Axis& axis, double mean, double sd) {
  const double index = axis.index(mean);
  const int cell = static_cast<int>(std::floor(index - 0.5)),
            reach = reach_at(cell, axis.cells - 2);
  const int middle = std::clamp(cell, reach, axis.cells - 2 - reach);
  const double offset = index - middle, spread = sd / axis.width(index);
  const Moments upper = normal_moments(offset, spread), lower = normal_moments(offset - 1, spread);
  Moments moments{1};  // of the normal variate plus one that is uniform over a cell
  for (int k = 1; k < kMostNodes; ++k) moments[k] = (upper[k + 1] - lower[k + 1]) / (k + 1);
  Stencil stencil = weights_with_moments(moments, 2 * reach + 2);
  stencil.first += middle;
  return stencil;
}

}  // namespace randvib::grid
