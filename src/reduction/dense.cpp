#include "reduction/dense.h"

#include <algorithm>

#include "core/eigen.h"
#include "core/errors.h"
#include "core/parallel.h"

#define RANDVIB_KERNELS "reduction/dense_kernels.h"
#include "core/each_target.h"

namespace randvib::reduction {

Factor whole(const Matrix& matrix) {
  return {matrix.columns, [&matrix](std::size_t row, std::size_t column, Matrix& tile) {
            for (std::size_t j = 0; j < tile.columns; ++j) {
              std::copy_n(&matrix(row, column + j), tile.rows, &tile(0, j));
            }
          }};
}

Factor transposed(const Matrix& matrix) {
  return {matrix.rows, [&matrix](std::size_t row, std::size_t column, Matrix& tile) {
            for (std::size_t i = 0; i < tile.rows; ++i) {
              for (std::size_t j = 0; j < tile.columns; ++j)
                tile(i, j) = matrix(column + j, row + i);
            }
          }};
}

Matrix multiply(const Matrix& left, const Factor& right, const Context& context) {
  constexpr std::size_t kTile = 120;
  Matrix product(left.rows, right.columns);
  if (product.values.empty()) return product;
  const std::size_t strips = (right.columns + kTile - 1) / kTile;
  const auto add_strip = [&](std::size_t column) {
    Matrix tile(std::min(kTile, left.columns), std::min(kTile, right.columns - column));
    for (std::size_t row = 0; row < left.columns; row += kTile) {
      tile.rows = std::min(kTile, left.columns - row);
      right.fill(row, column, tile);
      RANDVIB_DISPATCH(add_product)(&left(0, row), tile, &product(0, column), left.rows);
    }
  };
  const std::size_t batch = context.threads * (1 + 2000000 / (1 + left.values.size()));
  for (std::size_t first = 0; first < strips; first += batch) {
    parallel_for(std::min(batch, strips - first), context.threads,
                 [&](std::size_t i) { add_strip((first + i) * kTile); });
    context.report(static_cast<double>(first) / static_cast<double>(strips));
  }
  return product;
}

Matrix times_transposed(const Matrix& left, const Matrix& right) {
  return multiply(left, transposed(right));
}

Eigenpairs eigenpairs(const Matrix& symmetric) {
  const auto size = static_cast<Eigen::Index>(symmetric.rows);
  Eigenpairs pairs{Values(size), Matrix(size, size)};
  if (size == 0) return pairs;
  const Eigen::MatrixXd copy =
      Eigen::Map<const Eigen::MatrixXd>(symmetric.values.data(), size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy);
  if (solver.info() != Eigen::Success) {
    throw NumericalError("The records or responses overflow when squared. Change their units.");
  }
  for (Eigen::Index j = 0; j < size; ++j) {
    pairs.values[j] = solver.eigenvalues()[size - 1 - j];
    std::copy_n(&solver.eigenvectors()(0, size - 1 - j), size, &pairs.vectors(0, j));
  }
  return pairs;
}

Values regress(const Matrix& products, std::size_t target, const Indices& regressors,
               double damping) {
  const std::size_t size = regressors.size();
  Values scales(size), coefficients(size);
  const auto finite = [](double value) { return std::isfinite(value); };
  if (!std::all_of(products.values.begin(), products.values.end(), finite)) return coefficients;
  for (std::size_t i = 0; i < size; ++i) {
    const double square = products(regressors[i], regressors[i]);
    scales[i] = square > 1e-300 ? 1 / std::sqrt(square) : 0;
  }
  Matrix scaled(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) {
      scaled(i, j) = products(regressors[i], regressors[j]) * scales[i] * scales[j];
    }
  }
  const Eigenpairs pairs = eigenpairs(scaled);
  for (std::size_t j = 0; j < size && pairs.values[j] > 1e-11; ++j) {
    double along = 0;
    for (std::size_t i = 0; i < size; ++i) {
      along += pairs.vectors(i, j) * scales[i] * products(regressors[i], target);
    }
    along /= pairs.values[j] + damping;
    for (std::size_t i = 0; i < size; ++i)
      coefficients[i] += scales[i] * pairs.vectors(i, j) * along;
  }
  return coefficients;
}

Context part_of(const Context& context, double from, double to) {
  Context part = context;
  part.report = [&context, from, to](double done) { context.report(from + (to - from) * done); };
  return part;
}

}  // namespace randvib::reduction
