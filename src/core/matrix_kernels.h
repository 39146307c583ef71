// The kernels of multiply_into() in core/matrix.h, and of core/lanes_algebra.h.

// A patch of `left` of this depth stays in the first cache while so many strips of columns use it.
constexpr int kDepthOfPass = 96, kStripsOfPass = 32;

// A few neighbouring columns of `right`, from `column` on, and the rows in which they are not all
// 0.
struct Strip {
  int column, count;
  std::uint8_t depths[kDepthOfPass];
};

// `Number` is Real or double. The sums stay in registers.
template <typename Number, int Count, int Columns>
RANDVIB_INLINE void multiply_patch(const MatrixView& left, const MatrixView& right,
                                   const Strip& strip, const Destination& to, int row) {
  constexpr std::ptrdiff_t kStep = std::is_same_v<Number, double> ? 1 : kWidth;
  double* const first = to.data + row + strip.column * to.across;
  const double* const factors = right.data + strip.column * right.across;
  const std::ptrdiff_t across = to.across;
  const double negligible = to.negligible;
  Number sums[Columns * Count] = {};
  for (int n = 0; n < strip.count; ++n) {
    const double* const column = left.data + row + strip.depths[n] * left.across;
#pragma GCC unroll 16
    for (int k = 0; k < Columns * Count; ++k) {
      Number entries;
      std::memcpy(&entries, column + k % Count * kStep, sizeof entries);
      sums[k] += entries * factors[strip.depths[n] * right.down + k / Count * right.across];
    }
  }
  const bool add = to.add;
#pragma GCC unroll 16
  for (int k = 0; k < Columns * Count; ++k) {
    double* const place = first + k / Count * across + k % Count * kStep;
    Number sum{};
    if (add) std::memcpy(&sum, place, sizeof sum);
    sum += sums[k];
    if (negligible > 0) sum = sum < negligible && sum > -negligible ? Number{} : sum;
    std::memcpy(place, &sum, sizeof sum);
  }
}

// The rows from `row` on, in patches of `Count` vectors, then in smaller ones, and then singly.
template <typename Number, int Count, int Columns>
RANDVIB_INLINE void multiply_patches(const MatrixView& left, const MatrixView& right,
                                     const Strip* first, const Strip* last, const Destination& to,
                                     int row) {
  constexpr int kRows = Count * sizeof(Number) / sizeof(double);
  for (; row + kRows <= left.rows; row += kRows) {
    for (const Strip* strip = first; strip != last; ++strip) {
      multiply_patch<Number, Count, Columns>(left, right, *strip, to, row);
    }
  }
  if constexpr (kRows > 1) {
    using Next = std::conditional_t<Count == 1, double, Real>;
    multiply_patches<Next, (Count + 1) / 2, Columns>(left, right, first, last, to, row);
  }
}

// The columns from `column` on, `Columns` at a time while so many are left. Returns the next.
template <int Count, int Columns>
inline int multiply_strips(const MatrixView left, const MatrixView right, const Destination& to,
                           int column) {
  while (column + Columns <= right.columns) {
    Strip strips[kStripsOfPass], *last = strips;
    for (; last != std::end(strips) && column + Columns <= right.columns; column += Columns) {
      int count = 0;
      for (int k = 0; k < right.rows; ++k) {
        int j = 0;
        while (j < Columns && right(k, column + j) == 0) ++j;
        if (j < Columns) last->depths[count++] = k;
      }
      last->column = column;
      last->count = count;
      if (count > 0 || !to.add) ++last;
    }
    multiply_patches<Real, Count, Columns>(left, right, strips, last, to, 0);
  }
  return column;
}

// Eight to sixteen sums at once keep the multipliers busy. AVX-512 has twice the registers.
inline void product_kernel(const MatrixView& left, const MatrixView& right, Destination to) {
  for (int first = 0; first == 0 || first < right.rows; first += kDepthOfPass, to.add = true) {
    const int depth = std::min(kDepthOfPass, right.rows - first);
    const MatrixView a = left.block(0, first, left.rows, depth);
    const MatrixView b = right.block(first, 0, depth, right.columns);
    int column = multiply_strips < kWidth == 8 ? 4 : 3, 4 > (a, b, to, 0);
    column = multiply_strips<4, 2>(a, b, to, column);
    multiply_strips<8, 1>(a, b, to, column);
  }
}

inline void add_multiple_kernel(Lanes* out, double factor, const Lanes* in, int count) {
  for (int i = 0; i < count; ++i) {
    for (int k = 0; k < kLanes; k += kWidth) {
      store(&out[i][k], load(&out[i][k]) + factor * load(&in[i][k]));
    }
  }
}

inline void add_lanewise_kernel(Lanes* out, const Lanes& factor, const Lanes* in, int count) {
  for (int i = 0; i < count; ++i) {
    for (int k = 0; k < kLanes; k += kWidth) {
      store(&out[i][k], load(&out[i][k]) + load(&factor[k]) * load(&in[i][k]));
    }
  }
}

inline void add_products_kernel(Lanes& sum, const Lanes* a, const Lanes* b, int count) {
  for (int i = 0; i < count; ++i) add_lanewise_kernel(&sum, a[i], b + i, 1);
}

inline void copy_finite_kernel(const Lanes& from, Lanes& to) {
  for (int k = 0; k < kLanes; k += kWidth)
    store(&to[k], abs(load(&from[k])) < kInfinity ? load(&from[k]) : Real{});
}

inline void cosine_and_sine_kernel(const Lanes& angles, double factor, Lanes& cosine, Lanes& sine) {
  for (int k = 0; k < kLanes; k += kWidth) {
    const Real angle = factor * load(&angles[k]);
    store(&cosine[k], cos(angle));
    store(&sine[k], sin(angle));
  }
}
