// Dense real matrices. Eigen does the work, behind this header so that it is compiled once.
#ifndef RANDVIB_CORE_MATRIX_H
#define RANDVIB_CORE_MATRIX_H

#include <complex>
#include <cstddef>
#include <vector>

namespace randvib {

using Vector = std::vector<double>;
using Complex = std::complex<double>;

// Stored by rows.
struct Matrix {
  Matrix() = default;
  Matrix(int row_count, int column_count)
      : rows(row_count), columns(column_count), values(static_cast<std::size_t>(rows) * columns) {}

  double& operator()(int i, int j) { return values[static_cast<std::size_t>(i) * columns + j]; }
  double operator()(int i, int j) const {
    return values[static_cast<std::size_t>(i) * columns + j];
  }

  int rows = 0, columns = 0;
  Vector values;
};

Matrix operator*(const Matrix& a, const Matrix& b);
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

std::vector<Complex> eigenvalues(const Matrix& a);
// Empty if the matrix is singular.
Vector solve(const Matrix& a, const Vector& right);

}  // namespace randvib

#endif
