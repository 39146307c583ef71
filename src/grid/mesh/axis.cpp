#include "grid/mesh/axis.h"

#include <algorithm>
#include <numeric>

#include "core/simd.h"

namespace randvib::grid {
namespace {

// Of the polynomials for a stencil with a shorter reach, the last are zero.
struct Basis {
  std::array<Polynomial, kStencil + 1> nodes{};  // Lagrange's, from -reach to reach + 1
  std::array<Polynomial, kStencil> shares{};
};

Polynomial lagrange_polynomial(int node, int reach) {
  Polynomial product{1};
  double divisor = 1;
  for (int other = 0; other <= 2 * reach + 1; ++other) {
    if (other == node) continue;
    for (int k = kStencil; k >= 0; --k) {
      product[k] = (k > 0 ? product[k - 1] : 0) - (other - reach) * product[k];
    }
    divisor *= node - other;
  }
  for (double& coefficient : product) coefficient /= divisor;
  return product;
}

const Basis& basis_of(int reach) {
  static const auto bases = [] {
    std::array<Basis, kReach + 1> all{};
    for (int r = 0; r <= kReach; ++r) {
      for (int node = 0; node <= 2 * r + 1; ++node) {
        const Polynomial term = all[r].nodes[node] = lagrange_polynomial(node, r);
        for (int cell = 0; cell < node; ++cell) {
          for (int k = 0; k <= kStencil; ++k) all[r].shares[cell][k] += term[k];
        }
      }
    }
    return all;
  }();
  return bases[reach];
}

Weights slopes(const std::array<Polynomial, kStencil>& shares, double fraction) {
  Weights weights{};
  for (int k = kStencil; k > 0; --k) {
    for (int s = 0; s < kStencil; ++s) weights[s] = weights[s] * fraction + k * shares[s][k];
  }
  return weights;
}

// A long stencil that lay to one side would magnify any roughness, so it shortens near the ends.
int reach_at(int cell, int last) { return std::clamp(std::min(cell, last - cell), 2, kReach); }

// The raw moments of the sum of a normal variate and one that is uniform over a cell.
Polynomial blurred_moments(double mean, double sd) {
  std::array<double, kStencil + 2> upper{1, mean + 0.5}, lower{1, mean - 0.5};
  Polynomial moments{1};
  for (int k = 1; k <= kStencil; ++k) {
    upper[k + 1] = (mean + 0.5) * upper[k] + k * sd * sd * upper[k - 1];
    lower[k + 1] = (mean - 0.5) * lower[k] + k * sd * sd * lower[k - 1];
    moments[k] = (upper[k + 1] - lower[k + 1]) / (k + 1);
  }
  return moments;
}

}  // namespace

// It stops a cell short of where the cosine turns, so that no width is zero.
double Axis::angle(double index) const {
  const double from = ends[0] == End::barrier ? 0 : kPi / 2;
  const double to = ends[1] == End::barrier ? kPi : kPi / 2;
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

double Axis::width(double index) const {
  const double even =
      stretch > 0 ? step * std::cosh((first + even_index(index) * step) / stretch) : step;
  if (!is_graded()) return even;
  return even * (angle(cells) - angle(0)) * std::sin(angle(index)) /
         (std::cos(angle(0)) - std::cos(angle(cells)));
}

const std::array<Polynomial, kStencil>& share_polynomials() { return basis_of(kReach).shares; }

Weights shares_below(double fraction) {
  const auto& shares = share_polynomials();
  Weights weights{};
  for (int k = kStencil; k >= 0; --k) {
    for (int s = 0; s < kStencil; ++s) weights[s] = weights[s] * fraction + shares[s][k];
  }
  return weights;
}

Weights density_weights(double fraction) { return slopes(share_polynomials(), fraction); }

double Stencil::apply(const double* masses) const {
  return std::inner_product(weights.begin(), weights.end(), masses + first, 0.0);
}

Stencil density_stencil(const Axis& axis, double state) {
  const double index = axis.index(state);
  if (!(index > -1e-6 && index < axis.cells + 1e-6)) return {};
  const int cell = static_cast<int>(index), reach = reach_at(cell, axis.cells - 1);
  const int middle = std::clamp(cell, reach, axis.cells - 1 - reach);
  const Weights weights = slopes(basis_of(reach).shares, index - middle);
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
  const Polynomial moments = blurred_moments(index - 0.5 - middle, sd / axis.width(index));
  Stencil stencil{middle - reach, {}};
  for (int node = 0; node <= 2 * reach + 1; ++node) {
    const Polynomial& term = basis_of(reach).nodes[node];
    stencil.weights.push_back(std::inner_product(term.begin(), term.end(), moments.begin(), 0.0));
  }
  return stencil;
}

}  // namespace randvib::grid
