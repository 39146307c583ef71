#include "reduction/dense.h"

#include <algorithm>
#include <cmath>

#include "core/parallel.h"

namespace randvib::reduction {

Matrix multiply(const Matrix& left, const Factor& right, const Context& context) {
  constexpr int kTile = 128;  // a square of this side stays in the cache
  Matrix product(left.rows, right.columns);
  if (product.values.empty()) return product;
  run_tasks((right.columns + kTile - 1) / kTile, context, [&](int strip, const Context& own) {
    const int column = strip * kTile, width = std::min(kTile, right.columns - column);
    Vector room;
    for (int row = 0; row < left.columns; row += kTile) {
      const int depth = std::min(kTile, left.columns - row);
      multiply_into(MatrixView(left).block(0, row, left.rows, depth),
                    right.block(row, column, depth, width, room),
                    {&product(0, column), left.rows, true});
      own.report(1.0 * row / left.columns);
    }
  });
  return product;
}

Matrix multiply(const Matrix& left, const MatrixView& right, const Context& context) {
  const auto block = [&](int row, int column, int height, int width, Vector&) {
    return right.block(row, column, height, width);
  };
  return multiply(left, Factor{right.columns, block}, context);
}

Vector regress(const Matrix& products, std::size_t target, const Indices& regressors,
               double damping) {
  constexpr double kLeastPivot = 1e-11;  // of regressors that are scaled to unit length
  const auto size = static_cast<int>(regressors.size());
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::all_of(products.values.begin(), products.values.end(), finite)) return Vector(size);
  Matrix scaling(size, products.rows);
  for (int i = 0; i < size; ++i) {
    const double square = products(regressors[i], regressors[i]);
    scaling(i, regressors[i]) = square > 1e-300 ? 1 / std::sqrt(square) : 0;
  }
  Matrix scaled = map_covariance(scaling, products);
  for (int i = 0; i < size; ++i) scaled(i, i) += damping;
  const Vector with_target(&products(0, target), &products(0, target) + products.rows);
  Vector coefficients = solve_shortest(scaled, scaling * with_target, kLeastPivot);
  for (int i = 0; i < size; ++i) coefficients[i] *= scaling(i, regressors[i]);
  return coefficients;
}

}  // namespace randvib::reduction
