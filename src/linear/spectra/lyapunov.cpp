#include "linear/spectra/lyapunov.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "linear/frequency_response.h"
#include "linear/waves.h"

namespace randvib::linear {
namespace {

constexpr double kCovarianceRounding = 1e-15;  // of the largest

// The rows or columns of one block on the diagonal of Schur's triangle.
struct DiagonalBlock {
  DiagonalBlock(const Matrix& triangle, int end)
      : first(end > 1 && triangle(end - 1, end - 2) != 0 ? end - 2 : end - 1), size(end - first) {}

  int first, size;
};

// Replaces a block C of `y` by the X for which T_rr X + X T_cc' + C = 0: at most four equations.
void solve_block(const Matrix& t, DiagonalBlock rows, DiagonalBlock columns, Matrix& y) {
  const int count = rows.size * columns.size;
  const auto row_of = [&](int k) { return rows.first + k % rows.size; };
  const auto column_of = [&](int k) { return columns.first + k / rows.size; };
  std::array<std::array<double, 5>, 4> equations{};
  for (int k = 0; k < count; ++k) {
    for (int l = 0; l < count; ++l) {
      equations[k][l] = (column_of(k) == column_of(l) ? t(row_of(k), row_of(l)) : 0) +
                        (row_of(k) == row_of(l) ? t(column_of(k), column_of(l)) : 0);
    }
    equations[k][count] = -y(row_of(k), column_of(k));
  }
  for (int k = 0; k < count; ++k) {
    const auto is_less = [k](const auto& a, const auto& b) {
      return std::abs(a[k]) < std::abs(b[k]);
    };
    std::swap(equations[k], *std::max_element(&equations[k], equations.data() + count, is_less));
    for (int i = 0; i < count; ++i) {
      const double factor = i == k ? 0 : equations[i][k] / equations[k][k];
      for (int l = k; l <= count; ++l) equations[i][l] -= factor * equations[k][l];
    }
  }
  for (int k = 0; k < count; ++k)
    y(row_of(k), column_of(k)) = equations[k][count] / equations[k][k];
}

Matrix transpose_of(const Matrix& a) {
  Matrix turned(a.columns, a.rows);
  for (int j = 0; j < a.columns; ++j) {
    for (int i = 0; i < a.rows; ++i) turned(j, i) = a(i, j);
  }
  return turned;
}

// By Bartels and Stewart (1972), from the last block to the first.
Matrix solve_lyapunov(const Schur& form, const Matrix& source, const Context& context) {
  const Matrix& t = form.triangle;
  const int size = t.rows;
  Matrix y = map_covariance(transpose_of(form.basis), source);
  for (int end = size; end > 0;) {
    context.report(0);
    const DiagonalBlock columns(t, end);
    multiply_into(MatrixView(y).block(0, end, size, size - end),
                  transposed(t).block(end, columns.first, size - end, columns.size),
                  {&y(0, columns.first), size, true});
    for (int below = size; below > 0;) {
      const DiagonalBlock rows(t, below);
      solve_block(t, rows, columns, y);
      multiply_into(MatrixView(t).block(0, rows.first, rows.first, rows.size),
                    MatrixView(y).block(rows.first, columns.first, rows.size, columns.size),
                    {&y(0, columns.first), size, true});
      below = rows.first;
    }
    end = columns.first;
  }
  return map_covariance(form.basis, y);
}

// The row of each side of each pairing, differentiated, and without the states that stay still.
std::array<Matrix, 2> paired_rows(const CovarianceJob& job, const Vector& reached) {
  std::array<std::vector<Vector>, 2> rows;
  for (const Pairing& pair : job.pairings) {
    for (int side = 0; side < 2; ++side) {
      Vector& row = rows[side].emplace_back(job.outputs[side ? pair.second : pair.first].row);
      for (int k = 0; k < pair.order; ++k) row = row * job.model.matrix;
      for (std::size_t i = 0; i < row.size(); ++i) row[i] *= reached[i];
    }
  }
  return {from_rows(rows[0]), from_rows(rows[1])};
}

double row_product(const Matrix& a, const Matrix& b, int row) {
  double sum = 0;
  for (int j = 0; j < a.columns; ++j) sum += a(row, j) * b(row, j);
  return sum;
}

}  // namespace

Covariances white_covariances(const CovarianceJob& job, const std::vector<WhiteNoise>& noises,
                              const Context& context) {
  const LinearModel& model = job.model;
  Covariances result(1, static_cast<int>(job.pairings.size()));
  if (noises.empty() || job.pairings.empty()) return result;
  Matrix source(model.size(), model.size());
  std::vector<Feed> feeds;
  for (const WhiteNoise& noise : noises) {
    const Vector& input = model.inputs[noise.load];
    const double intensity = Load{{noise}, {}, {}, {}, {}}.intensity(0);
    add_scaled(source.values, intensity, outer(input, input).values);
    if (intensity > 0) feeds.push_back({noise.load});
  }
  // Solving again for what the first solution leaves over mends it, and shows its error.
  Matrix covariance = solve_lyapunov(job.modes.form, source, context);
  add_scaled(source.values, 1, (model.matrix * covariance).values);
  add_scaled(source.values, 1, (covariance * transposed(model.matrix)).values);
  const Matrix correction = solve_lyapunov(job.modes.form, source, context);
  add_scaled(covariance.values, 1, correction.values);

  const auto [first, second] = paired_rows(job, reached_states(model, feeds));
  const Matrix values = first * covariance, changes = first * correction;
  const double rounding = kCovarianceRounding * largest_size(covariance.values);
  const double share = rounding_over(job, 1 / job.modes.slowest_decay);
  for (int i = 0; i < first.rows; ++i) {
    const double value = row_product(values, second, i);
    const bool is_variance = job.pairings[i].first == job.pairings[i].second;
    result.value(0, i) = is_variance && value < 0 ? 0 : value;  // by rounding
    result.error(0, i) =
        std::abs(row_product(changes, second, i)) + share * std::abs(value) +
        rounding * std::sqrt(row_product(first, first, i) * row_product(second, second, i));
  }
  return result;
}

}  // namespace randvib::linear
