// Dense matrices for the reduced-order models.
#ifndef RANDVIB_REDUCTION_DENSE_H
#define RANDVIB_REDUCTION_DENSE_H

#include <cstddef>
#include <functional>
#include <vector>

#include "core/context.h"

namespace randvib::reduction {

using Values = std::vector<double>;
using Indices = std::vector<std::size_t>;

// Stored by columns, as in R.
struct Matrix {
  Matrix() = default;
  Matrix(std::size_t height, std::size_t width)
      : rows(height), columns(width), values(height * width) {}

  double& operator()(std::size_t i, std::size_t j) { return values[i + rows * j]; }
  const double& operator()(std::size_t i, std::size_t j) const { return values[i + rows * j]; }

  std::size_t rows = 0, columns = 0;
  Values values;
};

// A right-hand factor that is never held whole: `fill` writes the part of it that starts at
// (row, column) and has the size of `tile`. Threads call it.
struct Factor {
  std::size_t columns;
  std::function<void(std::size_t row, std::size_t column, Matrix& tile)> fill;
};

// Both refer to `matrix`, which must outlive them.
Factor whole(const Matrix& matrix);
Factor transposed(const Matrix& matrix);

// Eigen's product is built for the oldest processor, and these for the widest instructions. The
// sums have one order for any number of threads.
Matrix multiply(const Matrix& left, const Factor& right, const Context& context = {});
Matrix times_transposed(const Matrix& left, const Matrix& right);

// Of a symmetric matrix, largest first.
struct Eigenpairs {
  Values values;
  Matrix vectors;
};
Eigenpairs eigenpairs(const Matrix& symmetric);

// The least-squares coefficients of one variable on the `regressors`, from the sums of products of
// them all. `damping` is Marquardt's. What the data do not fix is left at 0.
Values regress(const Matrix& products, std::size_t target, const Indices& regressors,
               double damping = 0);

// The context for the part of a job between two shares of it.
Context part_of(const Context& context, double from, double to);

}  // namespace randvib::reduction

#endif
