// The maps of grid/mesh/field.h. Included once a target by core/each_target.h.

RANDVIB_INLINE Real flush(Real x) { return abs(x) < grid::kLeastMass ? Real{} : x; }

// Along a row, most loads would straddle two cache lines. Taps a whole vector apart share theirs
// between neighbouring vectors of the result, so a wide kernel takes them in that order.
template <int Vectors>
RANDVIB_INLINE void convolve_wide(const double* source, double* target, const double* taps,
                                  int count) {
  Real sums[Vectors] = {};
  for (int phase = 0; phase < kWidth; ++phase) {
    Real held[Vectors];
#pragma GCC unroll 8
    for (int v = 1; v < Vectors; ++v) held[v] = load(source + phase + (v - 1) * kWidth);
    for (int k = phase; k < count; k += kWidth) {
#pragma GCC unroll 8
      for (int v = 0; v + 1 < Vectors; ++v) held[v] = held[v + 1];
      held[Vectors - 1] = load(source + k + (Vectors - 1) * kWidth);
#pragma GCC unroll 8
      for (int v = 0; v < Vectors; ++v) sums[v] += taps[k] * held[v];
    }
  }
#pragma GCC unroll 8
  for (int v = 0; v < Vectors; ++v) store(target + v * kWidth, sums[v]);
}

template <int Vectors>
RANDVIB_INLINE void convolve_narrow(const double* source, double* target, const double* taps,
                                    int count, std::ptrdiff_t stride) {
  Real sums[Vectors] = {};
  for (int k = 0; k < count; ++k, source += stride) {
#pragma GCC unroll 8
    for (int v = 0; v < Vectors; ++v) sums[v] += taps[k] * load(source + v * kWidth);
  }
#pragma GCC unroll 8
  for (int v = 0; v < Vectors; ++v) store(target + v * kWidth, sums[v]);
}

inline void convolve_rows(const grid::Field& from, grid::Field& to, std::ptrdiff_t stride,
                          const grid::Stencil& stencil, int first_row, int end_row) {
  constexpr int kWideTaps = 24;
  const double* taps = stencil.weights.data();
  const int count = static_cast<int>(stencil.weights.size()), span = from.span();
  for (int i = first_row; i < end_row; ++i) {
    const double* source = from.row(i) - 1 + stencil.first * stride;
    double* target = to.row(i) - 1;
    int j = 0;
    for (; stride == 1 && count >= kWideTaps && j + 6 * kWidth <= span; j += 6 * kWidth) {
      convolve_wide<6>(source + j, target + j, taps, count);
    }
    for (; j + 4 * kWidth <= span; j += 4 * kWidth)
      convolve_narrow<4>(source + j, target + j, taps, count, stride);
    if (j < span) convolve_narrow<2>(source + j, target + j, taps, count, stride);
  }
}

template <int Count>
inline void convolve_varying_rows(const grid::Field& from, grid::Field& to,
                                  const grid::Field& taps) {
  for (int j = -1; j <= from.columns(); j += kWidth) {
    Real held[Count];
#pragma GCC unroll 12
    for (int k = 0; k < Count; ++k) held[k] = load(taps.row(k) + j);
    const double* source = from.row(0) + j - Count / 2;
    double* target = to.row(0) + j;
    const std::ptrdiff_t from_stride = from.stride(grid::kUnforced),
                         to_stride = to.stride(grid::kUnforced);
    for (int left = from.rows(); left > 0; --left, source += from_stride, target += to_stride) {
      Real sum{};
#pragma GCC unroll 12
      for (int k = 0; k < Count; ++k) sum += held[k] * load(source + k);
      store(target, sum);
    }
  }
}

RANDVIB_INLINE Real round_down(Real x) {
  const Real nearest = (x + 0x1.8p52) - 0x1.8p52;
  return nearest > x ? nearest - 1 : nearest;
}

// The least and the greatest of the lanes in a mask that is not empty.
RANDVIB_INLINE std::array<int, 2> lane_range(Real x, Mask used) {
  const Real lows = used ? x : splat(kInfinity), highs = used ? x : splat(-kInfinity);
  double low = lows[0], high = highs[0];
  for (int lane = 1; lane < kWidth; ++lane) {
    low = std::min<double>(low, lows[lane]);
    high = std::max<double>(high, highs[lane]);
  }
  return {static_cast<int>(low), static_cast<int>(high)};
}

// Adds to the diagonals from `first` on the shares of the cells that lie below a point, where they
// are within the stencil of that point.
template <int Reach>
RANDVIB_INLINE void add_shares(double* diagonals, int first, Real point, Real cell,
                               std::array<int, 2> range, Mask used, double sign) {
  const auto& polynomials = grid::share_polynomials(Reach);
  const Real fraction = point - cell;
  Real shares[2 * Reach + 1];
  for (int s = 0; s <= 2 * Reach; ++s) {
    Real sum = splat(polynomials[s][2 * Reach + 1]);
#pragma GCC unroll 12
    for (int k = 2 * Reach; k >= 0; --k) sum = sum * fraction + polynomials[s][k];
    shares[s] = sign * sum;
  }
  for (int k = range[0]; k <= range[1]; ++k) {
    const Mask here = used & (cell == splat(k));
    if (!any(here)) continue;
    double* diagonal = diagonals + (k - Reach - first) * kWidth;
    for (int s = 0; s <= 2 * Reach; ++s, diagonal += kWidth) {
      store(diagonal, load(diagonal) + (here ? shares[s] : Real{}));
    }
  }
}

// Where a vector of cells finds its fitted polynomials. Its lanes lie along the axis, or across it.
struct Fit {
  const double* terms;  // null for none
  std::ptrdiff_t stride;
  bool across;
};

inline void add_fitted_shares(double* diagonals, int first, Real point, Real cell,
                              std::array<int, 2> range, Mask used, double sign, const Fit& fit) {
  constexpr int kTerms = grid::kStencil + 1;
  const Real fraction = point - cell;
  for (int k = range[0]; k <= range[1]; ++k) {
    const Mask here = used & (cell == splat(k));
    if (!any(here)) continue;
    double* diagonal = diagonals + (k - grid::kReach - first) * kWidth;
    for (int s = 0; s < grid::kStencil; ++s, diagonal += kWidth) {
      Real sum{};
#pragma GCC unroll 12
      for (int power = kTerms - 1; power >= 0; --power) {
        const double* term = fit.terms + (s * kTerms + power) * fit.stride + k;
        sum = sum * fraction + (fit.across ? splat(*term) : load(term));
      }
      store(diagonal, load(diagonal) + (here ? sign * sum : Real{}));
    }
  }
}

// `lower` and `upper` are where the edges of each lane's cell departed from, relative to that cell.
template <int Reach>
inline grid::Remap::Block weigh_block(Real lower, Real upper, const Fit& fit, grid::Arena& weights,
                                      std::size_t& filled) {
  const Mask used = upper > lower;
  if (!any(used)) return {0, 0, 0};
  const Real low_cell = round_down(lower), high_cell = round_down(upper);
  const auto lows = lane_range(low_cell, used), highs = lane_range(high_cell, used);
  const grid::Remap::Block block{filled, lows[0] - Reach, highs[1] - lows[0] + 2 * Reach + 1};
  filled += static_cast<std::size_t>(block.count) * kWidth;
  weights.reserve(filled, block.weights);
  double* diagonals = weights.data() + block.weights;
  for (int k = 0; k < block.count; ++k) {
    const Real place = splat(lows[0] + k);
    const Mask whole = used & (place >= low_cell) & (place < high_cell);
    store(diagonals + k * kWidth, whole ? splat(1) : Real{});
  }
  if (fit.terms != nullptr) {
    add_fitted_shares(diagonals, block.first, upper, high_cell, highs, used, 1, fit);
    add_fitted_shares(diagonals, block.first, lower, low_cell, lows, used, -1, fit);
    return block;
  }
  add_shares<Reach>(diagonals, block.first, upper, high_cell, highs, used, 1);
  add_shares<Reach>(diagonals, block.first, lower, low_cell, lows, used, -1);
  return block;
}

// A shift along the unforced axis is the same in every row, and then so are the weights.
template <int Reach>
inline void weigh_remap(const grid::Field& departures, int axis, const grid::FittedShares& fitted,
                        std::vector<grid::Remap::Block>& blocks, grid::Arena& weights) {
  const int across = axis == grid::kUnforced ? 1 : 0;
  const int per_row = departures.span() / kWidth;
  const bool fits = Reach == grid::kReach && fitted.rows() > 0;
  Real lanes{};
  for (int lane = 0; lane < kWidth; ++lane) lanes[lane] = lane;
  blocks.resize(static_cast<std::size_t>(departures.rows() + 2 * across) * per_row);
  std::vector<double> weighed(2 * departures.span(), kInfinity);
  std::size_t filled = 0, next = 0;
  for (int i = -across; i < departures.rows() + across; ++i) {
    for (int j = 0; j < departures.span(); j += kWidth, ++next) {
      const double* edges = departures.row(i) - 1 + j;
      const Real own = across != 0 ? splat(i) : lanes + (j - 1.0);
      const Real lower = load(edges) - own, upper = load(edges + departures.stride(axis)) - own;
      double* last = &weighed[2 * j];
      const Real change = abs(lower - load(last)) + abs(upper - load(last + kWidth));
      if (!any((change > 1e-12) & ((upper > lower) | (load(last + kWidth) != load(last)))) &&
          i > -across && !(fits && across != 0)) {
        blocks[next] = blocks[next - per_row];
        continue;
      }
      const Fit fit{fits ? fitted.row(0) + (across != 0 ? i : j - 1) : nullptr,
                    fitted.stride(grid::kUnforced), across != 0};
      blocks[next] = weigh_block<Reach>(lower, upper, fit, weights, filled);
      store(last, lower);
      store(last + kWidth, upper);
    }
  }
}

inline void remap_rows(const grid::Field& from, grid::Field& to, int axis,
                       const grid::Remap::Block* block, const double* weights, int first_row,
                       int end_row) {
  const std::ptrdiff_t stride = from.stride(axis);
  for (int i = first_row; i < end_row; ++i) {
    const double* source = from.row(i) - 1;
    double* target = to.row(i) - 1;
    for (int j = 0; j < from.span(); j += kWidth, ++block) {
      const double* weight = weights + block->weights;
      const double* mass = source + j + block->first * stride;
      Real sum{};
#pragma GCC unroll 4
      for (int k = 0; k < block->count; ++k, weight += kWidth, mass += stride) {
        sum += load(weight) * load(mass);
      }
      store(target + j, flush(sum));
    }
  }
}
