#include "model/exact_step.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace randvib {
namespace {

constexpr int kTerms = 18;  // reach rounding where speed * time is 1
// So short a cell reaches rounding with few terms.
constexpr double kCellsOfRadian = 32;
constexpr int kCellTerms = 8;

// Column k is the coefficient of s^k in the state at s * time after a unit impulse.
Matrix impulse_series(const LinearModel& model, double time, int terms) {
  Matrix series(model.size(), terms);
  Vector term = model.input;
  for (int k = 0; k < terms; ++k) {
    for (int i = 0; i < model.size(); ++i) series(i, k) = term[i];
    term = model.matrix * term;
    for (double& value : term) value *= time / (k + 1);
  }
  return series;
}

// What a step adds to the state under the loads 1, s and s^2, where s runs from 0 to 1, and to its
// covariance under unit white noise.
struct Gains {
  // For a step that is short.
  Gains(const LinearModel& model, double length) {
    const Matrix series = impulse_series(model, length, kTerms);
    Matrix products(kTerms, kTerms);
    std::array<Vector, kLoadPoints> integrals;
    for (int k = 0; k < kTerms; ++k) {
      for (int j = 0; j < kTerms; ++j) products(j, k) = length / (j + k + 1);
      integrals[0].push_back(length / (k + 1));
      integrals[1].push_back(integrals[0][k] / (k + 2));
      integrals[2].push_back(2 * integrals[1][k] / (k + 3));
    }
    for (int p = 0; p < kLoadPoints; ++p) powers[p] = series * integrals[p];
    covariance = map_covariance(series, products);
  }

  // On the second half, s becomes (1 + s) / 2.
  void double_length(const Matrix& transition) {
    constexpr double kBinomials[kLoadPoints][kLoadPoints] = {{1}, {1, 1}, {1, 2, 1}};
    for (int p = kLoadPoints - 1; p >= 0; --p) {
      Vector sum = transition * powers[p];
      for (int j = 0; j <= p; ++j) add_scaled(sum, kBinomials[p][j], powers[j]);
      for (double& value : sum) value = std::ldexp(value, -p);
      powers[p] = sum;
    }
    add_scaled(covariance.values, 1, map_covariance(transition, covariance).values);
  }

  std::array<Vector, kLoadPoints> powers;
  Matrix covariance;
};

// Cholesky's factor, with pivots. Over a short step one noise moves a large system in only a few
// directions, so it stops once every state has all but 1e-12 of its variance.
std::vector<Vector> covariance_root(Matrix rest) {
  Vector variances(rest.rows);
  for (int i = 0; i < rest.rows; ++i) variances[i] = rest(i, i);
  const double negligible = 1e-28 * largest_size(variances);
  std::vector<Vector> columns;
  while (static_cast<int>(columns.size()) < rest.rows) {
    int pivot = -1;
    for (int i = 0; i < rest.rows; ++i) {
      if (rest(i, i) <= 1e-12 * variances[i] + negligible) continue;
      if (pivot < 0 || rest(i, i) > rest(pivot, pivot)) pivot = i;
    }
    if (pivot < 0) break;
    Vector& column = columns.emplace_back(rest.rows);
    for (int i = 0; i < rest.rows; ++i) column[i] = rest(i, pivot) / std::sqrt(rest(pivot, pivot));
    add_scaled(rest.values, -1, outer(column, column).values);
  }
  return columns;
}

}  // namespace

Matrix exact_step(const LinearModel& model, double length, bool smooth, double intensity) {
  const int halvings = model.halvings(length), size = model.size();
  Transition transition(model, std::ldexp(length, -halvings));
  Gains gains(model, std::ldexp(length, -halvings));
  for (int i = 0; i < halvings; ++i) {
    gains.double_length(transition.matrix());
    transition.double_time();
  }
  const auto root = intensity > 0 ? covariance_root(gains.covariance) : std::vector<Vector>();
  constexpr double kLagrange[kLoadPoints][kLoadPoints] = {{1, -3, 2}, {0, 4, -4}, {0, -1, 2}};
  Matrix step(size, size + kLoadPoints + static_cast<int>(root.size()));
  for (int i = 0; i < size; ++i) {
    double largest = 0;
    for (int j = 0; j < size; ++j) largest = std::max(largest, std::abs(transition.matrix()(i, j)));
    // Dropping what rounding would lose leaves a chain's matrix banded, and so cheap.
    for (int j = 0; j < size; ++j) {
      const double entry = transition.matrix()(i, j);
      if (!(std::abs(entry) < 1e-20 * largest)) step(i, j) = entry / model.scale[j];
    }
    for (int k = 0; smooth && k < kLoadPoints * kLoadPoints; ++k) {
      const int point = k / kLoadPoints, power = k % kLoadPoints;
      step(i, size + point) += kLagrange[point][power] * gains.powers[power][i];
    }
    for (std::size_t k = 0; k < root.size(); ++k) {
      step(i, size + kLoadPoints + k) = std::sqrt(intensity) * root[k][i];
    }
    for (int j = 0; j < step.columns; ++j) step(i, j) *= model.scale[i];
  }
  return step;
}

ImpulseFlow::ImpulseFlow(const LinearModel& model, double longest) : scale_(model.scale) {
  const int halvings = model.halvings(kCellsOfRadian * longest);
  const int tabled = std::min(halvings, std::max(0, 13 - std::ilogb(model.size())));
  per_cell_ = std::ldexp(1 / longest, halvings);
  last_cell_ = std::ldexp(1, halvings) - 1;
  Transition transition(model, 1 / per_cell_);
  series_.push_back(impulse_series(model, 1 / per_cell_, kCellTerms));
  for (int level = 0; level < halvings; ++level) {
    if (level >= tabled) doublings_.push_back(transition.matrix());
    for (int cell = 0; level < tabled && cell < 1 << level; ++cell) {
      series_.push_back(transition.matrix() * series_[cell]);
    }
    transition.double_time();
  }
}

void ImpulseFlow::after(double time, Vector& state) const {
  const double cells = time * per_cell_, cell = std::clamp(std::floor(cells), 0.0, last_cell_);
  double tables = doublings_.empty() ? 0 : std::floor(cell / series_.size());
  const Matrix& series = series_[static_cast<std::size_t>(cell - tables * series_.size())];
  state.resize(scale_.size());
  for (int i = 0; i < series.rows; ++i) {
    double value = 0;
    for (int k = kCellTerms - 1; k >= 0; --k) value = value * (cells - cell) + series(i, k);
    state[i] = value;
  }
  for (std::size_t level = 0; tables > 0; ++level) {
    const double half = std::floor(tables / 2);
    if (tables > 2 * half) state = doublings_[level] * state;
    tables = half;
  }
  for (std::size_t i = 0; i < state.size(); ++i) state[i] *= scale_[i];
}

}  // namespace randvib
