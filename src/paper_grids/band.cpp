#include "paper_grids/band.h"

#include <algorithm>
#include <cstddef>

#define RANDVIB_KERNELS "paper_grids/kernels.h"
#include "core/each_target.h"

namespace randvib::paper_grids {

Cut::Cut(double at, int count, bool one_sided)
    : place(std::clamp(at, 0.0, static_cast<double>(count))), first(static_cast<int>(place) - 1) {
  if (one_sided) first = std::clamp(first, 0, count - 3);
  const double u = place - first;
  shares[2] = u * (u - 1) * (u - 2) / 6;
  shares[1] = shares[2] - u * (u - 1) * (u - 3) / 2;
  shares[0] = shares[1] + u * (u - 2) * (u - 3) / 2;
}

void Band::build(const Cut* from, const Cut* to, int rows, int count, bool along, int column) {
  windows_.clear();
  weights_.clear();
  for (int top = 0; top < rows; top += kBlock) {
    const int end = std::min(top + kBlock, rows);
    int least = count, most = -count;
    for (int row = top; row < end; ++row) {
      if (from[row].place == to[row].place) continue;
      const int origin = along ? row : column;
      least = std::min(least, std::max(from[row].first, 0) - origin);
      most = std::max(most, std::min(to[row].first + 2, count - 1) - origin);
    }
    windows_.push_back(least > most ? Window{0, 0} : Window{least, most - least + 1});
    for (int offset = least; offset <= most; ++offset) {
      for (int row = top; row < top + kBlock; ++row) {
        const int cell = offset + (along ? row : column);
        const bool real = row < end && cell >= 0 && cell < count;
        weights_.push_back(real ? to[row].share(cell) - from[row].share(cell) : 0);
      }
    }
  }
}

double Band::apply(const double* in, int stride, double* out) const {
  return RANDVIB_DISPATCH(printed_band)(windows_, weights_.data(), in, stride, out);
}

void correlate(const Stencil& stencil, const double* in, int count, double* out) {
  RANDVIB_DISPATCH(paper_correlate)(stencil.weights, in + stencil.first, count, out);
}

double apply_bracket(const Bracket& bracket, double intensity, const double* in, int count,
                     double* out) {
  return RANDVIB_DISPATCH(paper_bracket)(bracket, intensity, in, count, out);
}

void add_multiple(double factor, const double* in, int count, double* out) {
  RANDVIB_DISPATCH(paper_add_multiple)(factor, in, count, out);
}

}  // namespace randvib::paper_grids
