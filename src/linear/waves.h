// The response of a linear system to a harmonic load, with a frequency in each lane. Complex
// vectors hold their real parts, and then their imaginary parts.
#ifndef RANDVIB_LINEAR_WAVES_H
#define RANDVIB_LINEAR_WAVES_H

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "core/lanes_algebra.h"
#include "model/spectrum.h"

namespace randvib::linear {

// The factor exp(-i omega delay) (i omega)^order.
struct Turn {
  Turn() = default;
  Turn(const Lanes& omega, double delay, int order = 0) {
    cosine_and_sine(omega, -delay, cosine, sine);
    for (int i = 0; i < kLanes; ++i) {
      for (int k = 0; k < order; ++k)
        sine[i] = omega[i] * std::exchange(cosine[i], -omega[i] * sine[i]);
      minus_sine[i] = -sine[i];
    }
  }

  // Adds this times the complex vector `in`, of `count` entries, to `out`.
  void add(const Lanes* in, Lanes* out, int count) const {
    add_scaled(out, cosine, in, 2 * count);
    add_scaled(out, minus_sine, in + count, count);
    add_scaled(out + count, sine, in, count);
  }

  Lanes cosine{}, sine{}, minus_sine{};
};

inline void clear(std::vector<Lanes>& lanes) { std::fill(lanes.begin(), lanes.end(), Lanes{}); }

inline Matrix from_rows(const std::vector<Vector>& rows) {
  Matrix matrix(static_cast<int>(rows.size()), static_cast<int>(rows[0].size()));
  for (int i = 0; i < matrix.rows; ++i) {
    for (int j = 0; j < matrix.columns; ++j) matrix(i, j) = rows[i][j];
  }
  return matrix;
}

inline int point_count(const Spectrum& spectrum) { return std::max(spectrum.distances.rows, 1); }

// Under a wave whose amplitude is the root of a spectrum's density, at each of its points in turn.
class Waves {
 public:
  // `outputs` holds their complex vector for each point. Rounding leaves about 1e-15 of the root of
  // `energy` in an output whose row has length 1.
  using Visitor = std::function<void(int time, const Lanes* outputs, const Lanes& energy)>;

  virtual ~Waves() = default;
  // `done` is the share to report as progress.
  virtual void run(const Lanes& omega, double done, const Visitor& visit) = 0;
};

}  // namespace randvib::linear

#endif
