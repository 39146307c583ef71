#include "grid/mesh/fitted.h"

#include <algorithm>
#include <utility>

#include "core/matrix.h"

namespace randvib::grid {
namespace {

constexpr int kEdges = kStencil + 1;
// Under this a polynomial alone is right to 1e-8, and the fit would be lost in rounding.
constexpr double kLeastTilt = 0.5;
// Rows that are solved together, to hide the wait of each cell for the last. The ghosts fill the
// last such block.
constexpr int kSolvedRows = Field::kGhosts;

// The coefficients, the constant first, of the polynomial through the values at the nodes (Bjorck
// and Pereyra, 1970).
Vector polynomial_through(const Vector& nodes, Vector values) {
  const int last = static_cast<int>(nodes.size()) - 1;
  for (int k = 0; k < last; ++k) {
    for (int i = last; i > k; --i)
      values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - k - 1]);
  }
  for (int k = last - 1; k >= 0; --k) {
    for (int i = k; i < last; ++i) values[i] -= nodes[k] * values[i + 1];
  }
  return values;
}

// The weights of the edges of a stencil in the cumulative mass at a fraction of the middle cell,
// where that mass is a constant plus the exponential times a polynomial. To Lagrange's weights for
// the mass over the exponential, they add the multiple of the highest difference that makes the
// constant exact. `falls` is exp(-tilt * edge).
std::array<double, kEdges> edge_weights(const Weights& shares, double rise,
                                        const std::array<double, kEdges>& falls) {
  std::array<double, kEdges> weights{}, differences{};
  double binomial = 1, sum = 0, difference = 0;
  for (int n = 0; n < kEdges; ++n) {
    weights[n] = rise * falls[n] * ((n > 0 ? shares[n - 1] : 1) - (n < kStencil ? shares[n] : 0));
    differences[n] = falls[n] * binomial;
    binomial *= -(kStencil - n) / (n + 1.0);
    sum += weights[n];
    difference += differences[n];
  }
  for (int n = 0; n < kEdges; ++n) weights[n] += (1 - sum) / difference * differences[n];
  return weights;
}

// Each share is summed from its own end of the stencil, where the weights may be very small.
std::array<Polynomial, kStencil> tilted_polynomials(double tilt, const Vector& nodes,
                                                    const std::vector<Weights>& plain) {
  std::array<double, kEdges> falls{};
  for (int n = 0; n < kEdges; ++n) falls[n] = std::exp(-tilt * (n - kReach));
  std::vector<Vector> values(kStencil, Vector(kEdges));
  for (int i = 1; i < kEdges; ++i) {
    const auto weights = edge_weights(plain[i], std::exp(tilt * nodes[i]), falls);
    double below = 0, above = 0;
    for (int s = 0; s < kReach; ++s) values[s][i] = below -= weights[s];
    for (int s = kStencil - 1; s >= kReach; --s) values[s][i] = above += weights[s + 1];
  }
  std::array<Polynomial, kStencil> polynomials{};
  for (int s = 0; s < kStencil; ++s) {
    std::copy_n(polynomial_through(nodes, values[s]).begin(), kEdges, polynomials[s].begin());
    if (s < kReach) polynomials[s][0] = 1;
  }
  return polynomials;
}

// For each edge, the weights of the `count` cells around it in the flux down through it. They are
// exact for the masses exp(slope * index) of slopes near the tilt, which `factor` of the slope is
// to multiply, with 1 added.
template <typename Factor>
std::vector<Vector> fit_fluxes(const Vector& tilts, int count, const Factor& factor) {
  constexpr double kNodeGap = 0.05, kLeastSlope = 1e-5;
  const int cells = static_cast<int>(tilts.size());
  const double middle = (count - 1) / 2.0;
  Vector nodes(count), values(count);
  for (int k = 0; k < count; ++k) nodes[k] = std::exp(kNodeGap * (k - middle));
  std::vector<Vector> fluxes(cells + 1);
  for (int e = 0; e <= cells; ++e) {
    const double tilt = (tilts[std::max(e - 1, 0)] + tilts[std::min(e, cells - 1)]) / 2;
    for (int k = 0; k < count; ++k) {
      const double slope = tilt + kNodeGap * (k - middle);
      const double size = std::max(std::abs(slope), kLeastSlope);
      values[k] = slope / size * factor(size) / (2 * std::sinh(size / 2)) *
                  std::exp(kNodeGap * (k - middle) * middle);
    }
    fluxes[e] = polynomial_through(nodes, values);
    for (int k = 0; k < count; ++k) fluxes[e][k] *= std::exp(-tilt * (k - middle));
  }
  return fluxes;
}

// Row k has the weight in each cell, and in the ghost at each end, of the cell k - reach from it.
Field taps_of(const std::vector<Vector>& fluxes) {
  const int cells = static_cast<int>(fluxes.size()) - 1, count = static_cast<int>(fluxes[0].size());
  Field taps(count + 1, cells);
  for (int e = 0; e <= cells; ++e) {
    for (int k = 0; k < count; ++k) {
      const int source = e - count / 2 + k;
      if (source < 0 || source >= cells) continue;
      taps.row(k + 1)[e - 1] += fluxes[e][k];
      taps.row(k)[e] -= fluxes[e][k];
    }
  }
  for (int i = 0; i < cells; ++i) taps.row(count / 2)[i] += 1;
  return taps;
}

// Nothing passes the ends.
std::vector<Vector> mean_fluxes(const Vector& tilts) {
  std::vector<Vector> fluxes = fit_fluxes(tilts, kFewTaps - 1, [](double slope) {
    const double square = slope * slope / 4;
    return square < 1e-4 ? square / 6 * (1 + square / 20) : 2 * std::sinh(slope / 2) / slope - 1;
  });
  fluxes.front() = fluxes.back() = {0, 0};
  return fluxes;
}

Tridiagonal matrix_of(const std::vector<Vector>& fluxes) {
  Vector down(fluxes.size() - 1), up = down;
  for (std::size_t i = 0; i < down.size(); ++i) {
    down[i] = -fluxes[i][1];
    up[i] = fluxes[i + 1][0];
  }
  return {down, up};
}

}  // namespace

FittedShares fit_shares(const Vector& tilts) {
  const int cells = static_cast<int>(tilts.size());
  Vector nodes(kEdges);
  std::vector<Weights> plain(kEdges);
  for (int i = 0; i < kEdges; ++i) {
    nodes[i] = (1 - std::cos(kPi * i / kStencil)) / 2;
    plain[i] = shares_below(nodes[i]);
  }
  FittedShares table(kStencil * kEdges, cells);
  for (int cell = 0; cell <= cells; ++cell) {
    const double tilt = tilts[std::min(cell, cells - 1)];
    const auto polynomials = std::abs(tilt) < kLeastTilt ? share_polynomials(kReach)
                                                         : tilted_polynomials(tilt, nodes, plain);
    for (int k = 0; k < kStencil * kEdges; ++k)
      table.row(k)[cell] = polynomials[k / kEdges][k % kEdges];
  }
  return table;
}

Tridiagonal::Tridiagonal(Vector down, Vector up)
    : down_(std::move(down)), up_(std::move(up)), inverse_(down_.size()) {
  for (std::size_t j = 0; j < down_.size(); ++j) {
    const double fill = j > 0 ? up_[j - 1] * down_[j] * inverse_[j - 1] : 0;
    inverse_[j] = 1 / (1 + down_[j] + up_[j] - fill);
  }
}

void Tridiagonal::solve_rows(Field& field, int first) const {
  const int last = field.columns() - 1;
  const std::ptrdiff_t stride = field.stride(kUnforced);
  double* cells = field.row(first);
  std::array<double, kSolvedRows> carried{};
  for (int j = 0; j <= last; ++j) {
    const double share = j > 0 ? up_[j - 1] * inverse_[j - 1] : 0;
#pragma GCC unroll 8
    for (int i = 0; i < kSolvedRows; ++i)
      cells[i * stride + j] = carried[i] = cells[i * stride + j] + share * carried[i];
  }
  for (int j = last; j >= 0; --j) {
    const double inverse = inverse_[j], share = j < last ? down_[j + 1] * inverse : 0;
#pragma GCC unroll 8
    for (int i = 0; i < kSolvedRows; ++i)
      cells[i * stride + j] = carried[i] = inverse * cells[i * stride + j] + share * carried[i];
  }
}

void Tridiagonal::solve(Field& field, int axis) const {
  const int rows = field.rows();
  if (axis == kForced) {
    for (int first = 0; first < rows; first += kSolvedRows) solve_rows(field, first);
    return;
  }
  Stencil stencil{-1, {0, 1}};
  for (int i = 1; i < rows; ++i) {
    stencil.weights[0] = up_[i - 1] * inverse_[i - 1];
    convolve(field, field, axis, stencil, i, i + 1);
  }
  stencil.first = 0;
  for (int i = rows - 1; i >= 0; --i) {
    stencil.weights[0] = inverse_[i];
    stencil.weights[1] = i + 1 < rows ? down_[i + 1] * inverse_[i] : 0;
    convolve(field, field, axis, stencil, i, i + 1);
  }
}

Range Tridiagonal::outflow(const Field& field) const {
  return {down_.front() * field.sum_at(kForced, 0),
          up_.back() * field.sum_at(kForced, field.columns() - 1)};
}

FittedMeans::FittedMeans(const Vector& tilts, int axis) : FittedMeans(mean_fluxes(tilts), axis) {}

FittedMeans::FittedMeans(const std::vector<Vector>& fluxes, int axis)
    : axis_(axis), taps_(taps_of(fluxes)), inverse_(matrix_of(fluxes)) {}

void FittedMeans::to_means(const Field& from, Field& to) const {
  if (axis_ == kForced) return convolve_varying(from, to, taps_);
  Stencil stencil{-1, Vector(kFewTaps)};
  for (int i = 0; i < from.rows(); ++i) {
    for (int k = 0; k < kFewTaps; ++k) stencil.weights[k] = taps_.row(k)[i];
    convolve(from, to, axis_, stencil, i, i + 1);
  }
}

Field fit_diffusion(const Vector& tilts, double variance) {
  const auto factor = [variance](double slope) { return std::expm1(variance * slope * slope / 2); };
  return taps_of(fit_fluxes(tilts, kManyTaps - 1, factor));
}

}  // namespace randvib::grid
