// Kernels of core/lanes_algebra.h.

// Eight sums at once keep the multipliers busy, and stay in registers.
template <bool Accumulate>
inline void product_kernel(const Matrix& matrix, const Lanes* in, Lanes* out) {
  constexpr int kSums = 8;
  for (int first = 0; first < kLanes; first += kSums * kWidth) {
    for (int i = 0; i < matrix.rows; ++i) {
      Real sums[kSums];
#pragma GCC unroll 8
      for (int k = 0; k < kSums; ++k) {
        sums[k] = Accumulate ? load(&out[i][first + k * kWidth]) : Real{};
      }
      for (int j = 0; j < matrix.columns; ++j) {
        const double entry = matrix(i, j);
        if (entry == 0) continue;
#pragma GCC unroll 8
        for (int k = 0; k < kSums; ++k) sums[k] += entry * load(&in[j][first + k * kWidth]);
      }
#pragma GCC unroll 8
      for (int k = 0; k < kSums; ++k) store(&out[i][first + k * kWidth], sums[k]);
    }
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

inline void cosine_and_sine_kernel(const Lanes& angles, double factor, Lanes& cosine, Lanes& sine) {
  for (int k = 0; k < kLanes; k += kWidth) {
    const Real angle = factor * load(&angles[k]);
    store(&cosine[k], cos(angle));
    store(&sine[k], sin(angle));
  }
}
