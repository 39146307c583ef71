// Large products and least squares for the reduced-order models.
#ifndef RANDVIB_REDUCTION_DENSE_H
#define RANDVIB_REDUCTION_DENSE_H

#include <cstddef>
#include <functional>
#include <vector>

#include "core/context.h"
#include "core/matrix.h"

namespace randvib::reduction {

using Indices = std::vector<std::size_t>;

// A right-hand factor that is never held whole. `block` is as in MatrixView, and may keep its
// entries in `room`. Threads call it.
struct Factor {
  int columns;
  std::function<MatrixView(int row, int column, int height, int width, Vector& room)> block;
};

// On threads, with sums in one order for any number of them.
Matrix multiply(const Matrix& left, const Factor& right, const Context& context);
Matrix multiply(const Matrix& left, const MatrixView& right, const Context& context);

// The least-squares coefficients of one variable on the `regressors`, from the sums of products of
// them all. `damping` is Marquardt's. What the data do not fix is left at 0.
Vector regress(const Matrix& products, std::size_t target, const Indices& regressors,
               double damping = 0);

}  // namespace randvib::reduction

#endif
