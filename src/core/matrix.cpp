#include "core/matrix.h"

#include <algorithm>

#include "core/eigen.h"
#include "core/errors.h"

namespace randvib {
namespace {

// Eigen stores by columns, so it sees the transpose.
Eigen::Map<const Eigen::MatrixXd> transpose_of(const Matrix& a) {
  return {a.values.data(), a.columns, a.rows};
}

Eigen::Map<Eigen::MatrixXd> transpose_of(Matrix& a) { return {a.values.data(), a.columns, a.rows}; }

Eigen::Map<const Eigen::VectorXd> view(const Vector& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

Eigen::Map<Eigen::VectorXd> view(Vector& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

Matrix transposed(const Matrix& a) {
  Matrix result(a.columns, a.rows);
  transpose_of(result) = transpose_of(a).transpose();
  return result;
}

}  // namespace

Matrix operator*(const Matrix& a, const Matrix& b) {
  Matrix result(a.rows, b.columns);
  transpose_of(result).noalias() = transpose_of(b) * transpose_of(a);
  return result;
}

Vector operator*(const Matrix& a, const Vector& column) {
  Vector result(a.rows);
  view(result).noalias() = transpose_of(a).transpose() * view(column);
  return result;
}

Vector operator*(const Vector& row, const Matrix& a) { return transposed(a) * row; }

Matrix outer(const Vector& column, const Vector& row) {
  Matrix result(static_cast<int>(column.size()), static_cast<int>(row.size()));
  for (int i = 0; i < result.rows; ++i) {
    for (int j = 0; j < result.columns; ++j) result(i, j) = column[i] * row[j];
  }
  return result;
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

double row_norm(const Matrix& a) { return transpose_of(a).cwiseAbs().colwise().sum().maxCoeff(); }

std::vector<Complex> eigenvalues(const Matrix& a) {
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(Eigen::MatrixXd(transpose_of(a)), false);
  if (solver.info() != Eigen::Success) {
    throw NumericalError("The modes of `system` could not be found. Rescale its units.");
  }
  return {solver.eigenvalues().data(), solver.eigenvalues().data() + a.rows};
}

Vector solve(const Matrix& a, const Vector& right) {
  const Eigen::FullPivLU<Eigen::MatrixXd> factors(Eigen::MatrixXd(transpose_of(a).transpose()));
  if (!factors.isInvertible()) return {};
  const Eigen::VectorXd solution = factors.solve(Eigen::VectorXd(view(right)));
  return {solution.data(), solution.data() + solution.size()};
}

}  // namespace randvib
