#include "sampling/loads/spectral_stream.h"

#include <algorithm>
#include <cmath>

#define RANDVIB_KERNELS "sampling/loads/spectral_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {
namespace {

// The B-splines that cover a point `fraction` of the way along a cell, by de Boor's recurrence.
std::array<double, kSplineOrder> spline_weights(double fraction, double gain) {
  constexpr double kFactorial = 5040;
  std::array<double, kSplineOrder> weights{gain / kFactorial};
#pragma GCC unroll 8
  for (int degree = 1; degree < kSplineOrder; ++degree) {
    double carried = 0;
#pragma GCC unroll 8
    for (int k = 0; k < degree; ++k) {
      const double weight = weights[k];
      weights[k] = carried + (k + 1 - fraction) * weight;
      carried = (fraction + degree - k - 1) * weight;
    }
    weights[degree] = carried;
  }
  return weights;
}

}  // namespace

SpectralStream::SpectralStream(const SpectralBasis& basis)
    : basis_(basis), rows_(basis.length + 2 * kSplineOrder) {
  work_.reversed.resize(basis.size);
  for (std::size_t k = 0; k < basis.size; ++k) {
    const double angle = 2 * kPi * static_cast<double>(k) / static_cast<double>(basis.size);
    work_.cosine.push_back(std::cos(angle));
    work_.sine.push_back(std::sin(angle));
    work_.reversed[k] = work_.reversed[k / 2] / 2 + (k % 2) * (basis.size / 2);
  }
  work_.normals.resize(2 * basis.bins.size());
  constexpr std::size_t kWidestPair = 16;
  work_.scratch.resize((basis.size + basis.length + work_.normals.size()) * kWidestPair / kLanes +
                       1);
}

void SpectralStream::start(NormalSource& source) {
  source_ = &source;
  ready_ = 0;
}

// Over a fade the two segments' weights are a sine and a cosine, which keeps the variance.
void SpectralStream::next_segment() {
  const std::size_t count = std::min(basis_.length, basis_.coefficients - ready_);
  std::vector<Lanes*> rows(count);
  std::vector<double> keep(count, 0.0), take(count, 1.0);
  for (std::size_t j = 0; j < count; ++j) {
    rows[j] = &row(ready_ + j);
    if (ready_ == 0 || j >= basis_.fade) continue;
    const double rise =
        std::sin(kPi / 2 * static_cast<double>(j) / static_cast<double>(basis_.fade));
    take[j] = std::sin(kPi / 2 * rise * rise);
    keep[j] = std::cos(kPi / 2 * rise * rise);
  }
  for (Lanes& normals : work_.normals) source_->normals(normals);
  RANDVIB_DISPATCH(synthesise)(basis_, work_, ready_, rows, keep, take);
  const bool last = ready_ + count == basis_.coefficients;
  ready_ += last ? count : count - basis_.fade;
}

void SpectralStream::add(double time, double gain, Lanes& out) {
  const double place = time / basis_.spacing;
  const auto first = std::min(static_cast<std::size_t>(place), basis_.coefficients - kSplineOrder);
  while (first + kSplineOrder > ready_) next_segment();
  std::array<const double*, kSplineOrder> rows;
  for (std::size_t k = 0, slot = first % rows_.size(); k < rows.size(); ++k) {
    rows[k] = rows_[slot].data();
    if (++slot == rows_.size()) slot = 0;
  }
  RANDVIB_DISPATCH(add_rows)(rows, spline_weights(place - static_cast<double>(first), gain), out);
}

}  // namespace randvib::sampling
