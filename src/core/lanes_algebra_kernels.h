// Kernels of core/lanes_algebra.h.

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
