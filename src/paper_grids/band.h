// The banded products that make up a step, on columns padded to whole blocks.
#ifndef RANDVIB_PAPER_GRIDS_BAND_H
#define RANDVIB_PAPER_GRIDS_BAND_H

#include <array>
#include <cstddef>
#include <new>
#include <vector>

#include "paper_grids/cells.h"

namespace randvib::paper_grids {

constexpr int kBlock = 8;

// A vector load that straddles two cache lines costs two.
template <typename T>
struct LineAllocator {
  using value_type = T;
  LineAllocator() = default;
  template <typename Other>
  explicit LineAllocator(const LineAllocator<Other>&) {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new (count * sizeof(T), std::align_val_t{64}));
  }
  void deallocate(T* memory, std::size_t) { ::operator delete (memory, std::align_val_t{64}); }
  bool operator==(const LineAllocator&) const { return true; }
  bool operator!=(const LineAllocator&) const { return false; }
};
using Aligned = std::vector<double, LineAllocator<double>>;

inline int padded(int count) { return (count + kBlock - 1) / kBlock * kBlock; }

// A place among `count` cells, in cells from the lower end, and the share of each cell's mass that
// a cubic through the cumulative mass puts below it. Beyond the ends there is no mass, unless
// `one_sided` asks for a stencil that stays inside.
struct Cut {
  Cut(double place, int count, bool one_sided);
  double share(int cell) const {
    return cell < first ? 1 : cell > first + 2 ? 0 : shares[cell - first];
  }

  double place;
  int first;
  std::array<double, 3> shares{};
};

// Gives each row the mass that lay between two cuts. For a uniform shift this is cubic
// interpolation, and where the map stretches or jumps it also holds the Jacobian.
class Band {
 public:
  // With `along`, the source cells are the rows themselves. Otherwise they are columns.
  void build(const Cut* from, const Cut* to, int rows, int count, bool along, int column);
  // `stride` is the distance between source cells. Returns the sum of the output.
  double apply(const double* in, int stride, double* out) const;

  struct Window {
    int first, count;  // of the offsets that a block of rows reads
  };

 private:
  std::vector<Window> windows_;
  Aligned weights_;
};

// out[i] is the sum of weights[k] in[i + first + k], for a padded count.
void correlate(const Stencil& stencil, const double* in, int count, double* out);

// The bracket of Eq. 21 or 24 of Di Matteo and Pirrotta (2024): each value plus `intensity` times
// its second difference, first difference and itself, with these factors. The last two may be null.
// Returns the sum of the output.
struct Bracket {
  const double *curvature, *slope, *level;
};
double apply_bracket(const Bracket& bracket, double intensity, const double* in, int count,
                     double* out);

// Adds `factor` times `in` to `out`, for a padded count.
void add_multiple(double factor, const double* in, int count, double* out);

}  // namespace randvib::paper_grids

#endif
