#include "core/matrix.h"

#include <algorithm>
#include <type_traits>

#include "core/eigen.h"
#include "core/errors.h"
#include "core/lanes_algebra.h"

#define RANDVIB_KERNELS "core/matrix_kernels.h"
#include "core/each_target.h"

namespace randvib {
namespace {

Eigen::Map<const Eigen::MatrixXd> view(const Matrix& a) {
  return {a.values.data(), a.rows, a.columns};
}

Eigen::Map<const Eigen::VectorXd> view(const Vector& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

Eigen::Map<Eigen::VectorXd> view(Vector& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

MatrixView as_column(const Vector& v) { return {v.data(), static_cast<int>(v.size()), 1, 1, 1}; }

Matrix product_of(const MatrixView& a, const MatrixView& b) {
  Matrix result(a.rows, b.columns);
  multiply_into(a, b, {result.values.data(), result.rows});
  return result;
}

}  // namespace

void multiply_into(const MatrixView& left, const MatrixView& right, const Destination& to) {
  if (left.rows > 0) RANDVIB_DISPATCH(product_kernel)(left, right, to);
}

Matrix operator*(const Matrix& a, const MatrixView& b) { return product_of(a, b); }

Vector operator*(const Matrix& a, const Vector& column) {
  return product_of(a, as_column(column)).values;
}

Vector operator*(const Vector& row, const Matrix& a) {
  return product_of(transposed(as_column(row)), a).values;
}

Matrix outer(const Vector& column, const Vector& row) {
  return product_of(as_column(column), transposed(as_column(row)));
}

Matrix map_covariance(const Matrix& map, const Matrix& covariance) {
  return map * covariance * transposed(map);
}

double dot(const Vector& a, const Vector& b) { return view(a).dot(view(b)); }

void add_scaled(Vector& sum, double factor, const Vector& term) {
  view(sum) += factor * view(term);
}

double largest_size(const Vector& values) {
  return values.empty() ? 0 : view(values).lpNorm<Eigen::Infinity>();
}

double row_norm(const Matrix& a) { return view(a).cwiseAbs().rowwise().sum().maxCoeff(); }

Matrix covariance_root(Matrix covariance, const Vector& allowed) {
  Matrix root(covariance.rows, 0);
  while (root.columns < root.rows) {
    int pivot = -1;
    for (int i = 0; i < root.rows; ++i) {
      if (covariance(i, i) > allowed[i] &&
          (pivot < 0 || covariance(i, i) > covariance(pivot, pivot)))
        pivot = i;
    }
    if (pivot < 0) break;
    Vector column(&covariance(0, pivot), &covariance(0, pivot) + root.rows);
    const double scale = 1 / std::sqrt(column[pivot]);
    for (double& entry : column) entry *= scale;
    add_scaled(covariance.values, -1, outer(column, column).values);
    root.values.insert(root.values.end(), column.begin(), column.end());
    ++root.columns;
  }
  return root;
}

Eigenpairs eigenpairs(const Matrix& symmetric) {
  const int size = symmetric.rows;
  Eigenpairs pairs{Vector(size), Matrix(size, size)};
  if (size == 0) return pairs;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{Eigen::MatrixXd(view(symmetric))};
  if (solver.info() != Eigen::Success) {
    throw NumericalError("The records or responses overflow when squared. Change their units.");
  }
  view(pairs.values) = solver.eigenvalues().reverse();
  Eigen::MatrixXd::Map(pairs.vectors.values.data(), size, size) =
      solver.eigenvectors().rowwise().reverse();
  return pairs;
}

Vector solve(const Matrix& a, const Vector& right) {
  const Eigen::FullPivLU<Eigen::MatrixXd> factors{Eigen::MatrixXd(view(a))};
  if (!factors.isInvertible()) return {};
  const Eigen::VectorXd solution = factors.solve(Eigen::VectorXd(view(right)));
  return {solution.data(), solution.data() + solution.size()};
}

Vector solve_shortest(const Matrix& a, const Vector& right, double threshold) {
  if (largest_size(a.values) == 0) return Vector(a.columns);
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors;
  factors.setThreshold(threshold).compute(Eigen::MatrixXd(view(a)));
  const Eigen::VectorXd solution = factors.solve(Eigen::VectorXd(view(right)));
  return {solution.data(), solution.data() + solution.size()};
}

void multiply(const Matrix& matrix, const Lanes* in, Lanes* out) {
  multiply_into({in->data(), kLanes, matrix.columns, 1, kLanes}, transposed(matrix),
                {out->data(), kLanes});
}

Lanes dot(const Lanes* a, const Lanes* b, int count) {
  Lanes sum{};
  RANDVIB_DISPATCH(add_products_kernel)(sum, a, b, count);
  return sum;
}

void copy_finite(const Lanes& from, Lanes& to) { RANDVIB_DISPATCH(copy_finite_kernel)(from, to); }

void add_scaled(Lanes* out, double factor, const Lanes* in, int count) {
  RANDVIB_DISPATCH(add_multiple_kernel)(out, factor, in, count);
}

void add_scaled(Lanes* out, const Lanes& factor, const Lanes* in, int count) {
  RANDVIB_DISPATCH(add_lanewise_kernel)(out, factor, in, count);
}

void cosine_and_sine(const Lanes& angles, double factor, Lanes& cosine, Lanes& sine) {
  RANDVIB_DISPATCH(cosine_and_sine_kernel)(angles, factor, cosine, sine);
}

}  // namespace randvib
