// Kernels of linear/sums.h. Counts of heights are multiples of kNodePadding.

using namespace linear;

// Below exp(-300) a term is nothing, and leaving it there keeps products from going subnormal.
RANDVIB_INLINE Real fading(Real exponent) { return exp(max(exponent, splat(-300))); }

// The sum over heights [first, last) of time (exp(i turn y - (spread y)^2 / 2 - (cut y)^8) - 1).
inline Complex sum_waves(const Heights& heights, std::size_t first, std::size_t last, double turn,
                         double spread, double cut) {
  Real real{}, imaginary{};
  for (std::size_t i = first; i < last; i += kWidth) {
    const Real y = load(&heights.height[i]), weight = load(&heights.time[i]);
    const Real square = y * y, sharp = (cut * cut * square) * (cut * cut * square);
    const Real size = fading(-0.5 * spread * spread * square - sharp * sharp);
    real += weight * (size * cos(turn * y) - 1.0);
    imaginary += weight * size * sin(turn * y);
  }
  return {sum_lanes(real), sum_lanes(imaginary)};
}

// The sum of time (exp(slope y + (spread y)^2 / 2) - 1).
inline double sum_growth(const Heights& heights, double slope, double spread) {
  Real sum{};
  for (std::size_t i = 0; i < heights.height.size(); i += kWidth) {
    const Real y = load(&heights.height[i]);
    const Real exponent = slope * y + 0.5 * (spread * y) * (spread * y);
    sum += load(&heights.time[i]) * expm1(max(min(exponent, splat(300)), splat(-300)));
  }
  return sum_lanes(sum);
}

// The sum of time times the normal density at `at`, whose mean is `mean` y and whose deviation is
// the larger of `sd` |y| and `least_sd`.
inline double sum_normals(const Heights& heights, double at, double mean, double sd,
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

// At each point x, the real part of the sum of terms[j] exp(-i (first + j step) x).
inline Vector sum_series(const std::vector<Complex>& terms, double first, double step,
                         Vector points) {
  const std::size_t count = points.size();
  points.resize((count + kWidth - 1) / kWidth * kWidth);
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
  points.resize(count);
  return points;
}
