// Vector kernels of paper_grids/band.h. Included once a target by core/each_target.h.

// Far tails would otherwise sink into denormal numbers, which are slow.
RANDVIB_INLINE Real paper_flush(Real x) { return abs(x) < 1e-200 ? Real{} : x; }

inline double printed_band(const std::vector<paper_grids::Band::Window>& windows,
                           const double* weights, const double* in, std::ptrdiff_t stride,
                           double* out) {
  constexpr int kBlock = paper_grids::kBlock;
  Real total{};
  for (const auto [first, count] : windows) {
    for (int lane = 0; lane < kBlock; lane += kWidth) {
      const double *from = in + first * stride + lane, *by = weights + lane;
      Real sum{};
      int k = 0;
      if (count >= 4) {
        sum = (load(by) * load(from) + load(by + kBlock) * load(from + stride)) +
              (load(by + 2 * kBlock) * load(from + 2 * stride) +
               load(by + 3 * kBlock) * load(from + 3 * stride));
        k = 4;
      }
      for (; k < count; ++k) sum += load(by + k * kBlock) * load(from + k * stride);
      store(out + lane, paper_flush(sum));
      total += sum;
    }
    weights += count * kBlock;
    in += kBlock;
    out += kBlock;
  }
  return sum_lanes(total);
}

inline void paper_correlate(const std::vector<double>& weights, const double* in, int count,
                            double* out) {
  int i = 0;
  for (; i + 4 * kWidth <= count; i += 4 * kWidth) {
    Real a{}, b{}, c{}, d{};
    const double* from = in + i;
    for (const double weight : weights) {
      a += weight * load(from);
      b += weight * load(from + kWidth);
      c += weight * load(from + 2 * kWidth);
      d += weight * load(from + 3 * kWidth);
      ++from;
    }
    store(out + i, paper_flush(a));
    store(out + i + kWidth, paper_flush(b));
    store(out + i + 2 * kWidth, paper_flush(c));
    store(out + i + 3 * kWidth, paper_flush(d));
  }
  for (; i < count; i += kWidth) {
    Real sum{};
    for (std::size_t k = 0; k < weights.size(); ++k) sum += weights[k] * load(in + i + k);
    store(out + i, paper_flush(sum));
  }
}

inline double paper_bracket(paper_grids::Bracket bracket, double intensity, const double* in,
                            int count, double* out) {
  Real total{};
  for (int i = 0; i < count; i += kWidth) {
    const Real below = load(in + i - 1), here = load(in + i), above = load(in + i + 1);
    Real change = load(bracket.curvature + i) * (below + above - 2.0 * here);
    if (bracket.slope != nullptr) {
      change += load(bracket.slope + i) * (above - below) + load(bracket.level + i) * here;
    }
    const Real sum = here + intensity * change;
    store(out + i, sum);
    total += sum;
  }
  return sum_lanes(total);
}

inline void paper_add_multiple(double factor, const double* in, int count, double* out) {
  for (int i = 0; i < count; i += kWidth) store(out + i, load(out + i) + factor * load(in + i));
}
