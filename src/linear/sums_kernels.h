// Kernels of linear/sums.h.

using namespace linear;

// Below exp(-300) a term is nothing, and leaving it there keeps products from going subnormal.
RANDVIB_INLINE Real fading(Real exponent) { return exp(max(exponent, splat(-300))); }

inline Complex waves_kernel(const double* height, const double* time, std::size_t count,
                            double turn, double spread, double cut) {
  Real real{}, imaginary{};
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Real y = load(height + i), weight = load(time + i);
    const Real square = y * y, sharp = (cut * cut * square) * (cut * cut * square);
    const Real size = fading(-0.5 * spread * spread * square - sharp * sharp);
    real += weight * (size * cos(turn * y) - 1.0);
    imaginary += weight * size * sin(turn * y);
  }
  return {sum_lanes(real), sum_lanes(imaginary)};
}

inline double growth_kernel(const Heights& heights, double slope, double spread) {
  Real sum{};
  for (std::size_t i = 0; i < heights.height.size(); i += kWidth) {
    const Real y = load(&heights.height[i]);
    const Real exponent = slope * y + 0.5 * (spread * y) * (spread * y);
    sum += load(&heights.time[i]) * expm1(max(min(exponent, splat(300)), splat(-300)));
  }
  return sum_lanes(sum);
}

inline double normals_kernel(const Heights& heights, double at, double mean, double sd,
                             double least_sd) {
  Real sum{};
  for (std::size_t i = 0; i < heights.height.size(); i += kWidth) {
    const Real y = load(&heights.height[i]);
    const Real inverse = 1.0 / max(sd * abs(y), splat(least_sd));
    const Real score = (at - mean * y) * inverse;
    const Mask near = abs(score) < 30.0;
    if (!any(near)) continue;
    const Real bell = exp(near ? -0.5 * score * score : splat(-746.5));
    sum += load(&heights.time[i]) * inverse * bell;
  }
  return sum_lanes(sum) / std::sqrt(2 * kPi);
}

inline void series_kernel(const std::vector<Complex>& terms, double first, double step,
                          Vector& points) {
  for (std::size_t i = 0; i < points.size(); i += kWidth) {
    const Real x = load(&points[i]);
    const Real cosine = cos(step * x), sine = -sin(step * x);
    Real real{}, imaginary{};
    for (auto term = terms.rbegin(); term != terms.rend(); ++term) {
      const Real next = real * cosine - imaginary * sine + term->real();
      imaginary = real * sine + imaginary * cosine + term->imag();
      real = next;
    }
    store(&points[i], real * cos(first * x) + imaginary * sin(first * x));
  }
}
