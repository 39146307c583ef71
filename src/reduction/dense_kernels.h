// A matrix product. Included once a target by core/each_target.h.

// All by columns: `left` and `sum` have `rows` rows, and `right` has `depth`.
template <int kVectors, int kColumns>
RANDVIB_INLINE void add_patch(const double* left, const double* right, double* sum,
                              std::size_t rows, std::size_t depth) {
  Real totals[kColumns][kVectors] = {};
  for (std::size_t k = 0; k < depth; ++k) {
#pragma GCC unroll 4
    for (int j = 0; j < kColumns; ++j) {
#pragma GCC unroll 4
      for (int i = 0; i < kVectors; ++i) {
        totals[j][i] += load(left + k * rows + i * kWidth) * right[k + j * depth];
      }
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < kColumns; ++j) {
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) {
      double* const place = sum + j * rows + i * kWidth;
      store(place, load(place) + totals[j][i]);
    }
  }
}

template <int kVectors>
RANDVIB_INLINE void add_strip(const double* left, const reduction::Matrix& right, double* sum,
                              std::size_t rows) {
  std::size_t j = 0;
  for (; j + 4 <= right.columns; j += 4) {
    add_patch<kVectors, 4>(left, &right(0, j), sum + j * rows, rows, right.rows);
  }
  for (; j < right.columns; ++j) {
    add_patch<kVectors, 1>(left, &right(0, j), sum + j * rows, rows, right.rows);
  }
}

inline void add_product(const double* left, const reduction::Matrix& right, double* sum,
                        std::size_t rows) {
  std::size_t i = 0;
  for (; i + 3 * kWidth <= rows; i += 3 * kWidth) add_strip<3>(left + i, right, sum + i, rows);
  for (; i + kWidth <= rows; i += kWidth) add_strip<1>(left + i, right, sum + i, rows);
  for (; i < rows; ++i) {
    for (std::size_t j = 0; j < right.columns; ++j) {
      double total = 0;
      for (std::size_t k = 0; k < right.rows; ++k) total += left[i + k * rows] * right(k, j);
      sum[i + j * rows] += total;
    }
  }
}
