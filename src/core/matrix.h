// Dense real matrices. Eigen factors them, behind this header so that it is compiled once.
#ifndef RANDVIB_CORE_MATRIX_H
#define RANDVIB_CORE_MATRIX_H

#include <complex>
#include <cstddef>
#include <vector>

namespace randvib {

using Vector = std::vector<double>;
using Complex = std::complex<double>;

// Stored by columns, as in R and Eigen.
struct Matrix {
  Matrix() = default;
  Matrix(int row_count, int column_count)
      : rows(row_count), columns(column_count), values(static_cast<std::size_t>(rows) * columns) {}

  double& operator()(int i, int j) { return values[i + static_cast<std::size_t>(j) * rows]; }
  const double& operator()(int i, int j) const {
    return values[i + static_cast<std::size_t>(j) * rows];
  }

  int rows = 0, columns = 0;
  Vector values;
};

// A matrix whose entries lie in memory that another owns. `down` and `across` are the distances
// from an entry to the next in its column and in its row.
struct MatrixView {
  MatrixView(const double* first, int height, int width, std::ptrdiff_t below,
             std::ptrdiff_t beside)
      : data(first), rows(height), columns(width), down(below), across(beside) {}
  MatrixView(const Matrix& a) : MatrixView(a.values.data(), a.rows, a.columns, 1, a.rows) {}

  const double& operator()(int i, int j) const { return data[i * down + j * across]; }
  MatrixView block(int row, int column, int height, int width) const {
    return {data + row * down + column * across, height, width, down, across};
  }

  const double* data;
  int rows, columns;
  std::ptrdiff_t down, across;
};

inline MatrixView transposed(const MatrixView& a) {
  return {a.data, a.columns, a.rows, a.across, a.down};
}

// Where a product goes, by columns that start `across` apart.
struct Destination {
  double* data;
  std::ptrdiff_t across;
  bool add = false;       // to what is there
  double negligible = 0;  // smaller results, and partial sums, become 0
};

// The one matrix product, in the widest instructions. `left.down` must be 1, and `to` must overlap
// neither factor. A row of `right` costs nothing where it is 0 in four neighbouring columns, so a
// banded `right` is cheap. For matrices stored by rows, exchange the factors.
void multiply_into(const MatrixView& left, const MatrixView& right, const Destination& to);

Matrix operator*(const Matrix& a, const MatrixView& b);
Vector operator*(const Matrix& a, const Vector& column);
Vector operator*(const Vector& row, const Matrix& a);
Matrix outer(const Vector& column, const Vector& row);
// The covariance of map z, given that of z.
Matrix map_covariance(const Matrix& map, const Matrix& covariance);

double dot(const Vector& a, const Vector& b);
void add_scaled(Vector& sum, double factor, const Vector& term);
double largest_size(const Vector& values);
// The largest sum of absolute values along a row.
double row_norm(const Matrix& a);

// The columns of Cholesky's factor, with pivots, until each variance is met to its `allowed`.
Matrix covariance_root(Matrix covariance, const Vector& allowed);

// a = basis triangle basis', where the basis is orthogonal, and the triangle upper but for blocks
// of 2 by 2. Each complex pair of eigenvalues has one.
struct Schur {
  Matrix basis, triangle;
};
Schur schur_form(const Matrix& a);
std::vector<Complex> eigenvalues(const Schur& form);
inline std::vector<Complex> eigenvalues(const Matrix& a) { return eigenvalues(schur_form(a)); }
// Of a symmetric matrix, largest first.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};
Eigenpairs eigenpairs(const Matrix& symmetric);

// Empty if the matrix is singular.
Vector solve(const Matrix& a, const Vector& right);
// The shortest solution in least squares. Pivots under `threshold` times the largest count as 0.
Vector solve_shortest(const Matrix& a, const Vector& right, double threshold);

}  // namespace randvib

#endif
