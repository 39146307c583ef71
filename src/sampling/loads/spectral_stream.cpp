#include "sampling/loads/spectral_stream.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

#define RANDVIB_KERNELS "sampling/loads/spectral_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {
namespace {

// The B-splines that cover a point `fraction` of the way along a cell, by de Boor's recurrence. For
// a derivative, its last rounds take differences.
std::array<double, kSplineOrder> spline_weights(double fraction, int order, double gain) {
  constexpr double kFactorial = 5040;
  std::array<double, kSplineOrder> weights{gain / kFactorial};
#pragma GCC unroll 8
  for (int degree = 1; degree < kSplineOrder; ++degree) {
    double carried = 0;
#pragma GCC unroll 8
    for (int k = 0; k < degree; ++k) {
      const double weight = weights[k];
      const bool differs = degree + order >= kSplineOrder;
      weights[k] = carried + (differs ? -degree : k + 1 - fraction) * weight;
      carried = (differs ? degree : fraction + degree - k - 1) * weight;
    }
    weights[degree] = carried;
  }
  return weights;
}

}  // namespace

SpectralStream::SpectralStream(const SpectralBasis& basis)
    : basis_(basis),
      ring_(basis.length + 2 * kSplineOrder +
            static_cast<std::size_t>(basis.spread / basis.spacing)),
      rows_(ring_ * basis.points()) {
  work_.reversed.resize(basis.size);
  for (std::size_t k = 0; k < basis.size; ++k) {
    const double angle = 2 * kPi * static_cast<double>(k) / static_cast<double>(basis.size);
    work_.cosine.push_back(std::cos(angle));
    work_.sine.push_back(std::sin(angle));
    work_.reversed[k] = work_.reversed[k / 2] / 2 + (k % 2) * (basis.size / 2);
  }
  work_.normals.resize(2 * basis.bins.size() * basis.points());
  constexpr std::size_t kWidestPair = 16;
  work_.scratch.resize((basis.size + basis.length + 2 * basis.bins.size()) * kWidestPair / kLanes +
                       1);
}

void SpectralStream::start(NormalSource& source) {
  source_ = &source;
  ready_ = 0;
}

void SpectralStream::draw_normals() {
  std::vector<Lanes> independent(basis_.points());
  for (std::size_t k = 0; k < 2 * basis_.bins.size(); ++k) {
    if (basis_.mixing.empty()) {
      source_->normals(work_.normals[k]);
      continue;
    }
    const Matrix& root = basis_.mixing[k / 2];
    for (int j = 0; j < root.columns; ++j) source_->normals(independent[j]);
    multiply(root, independent.data(), &work_.normals[k * root.rows]);
  }
}

// Over a fade the two segments' weights are a sine and a cosine, which keeps the variance.
void SpectralStream::next_segment() {
  const std::size_t count = std::min(basis_.length, basis_.coefficients - ready_);
  std::vector<Lanes*> rows(count);
  std::vector<double> keep(count, 0.0), take(count, 1.0);
  for (std::size_t j = 0; j < count; ++j) {
    if (ready_ == 0 || j >= basis_.fade) continue;
    const double rise =
        std::sin(kPi / 2 * static_cast<double>(j) / static_cast<double>(basis_.fade));
    take[j] = std::sin(kPi / 2 * rise * rise);
    keep[j] = std::cos(kPi / 2 * rise * rise);
  }
  draw_normals();
  for (int point = 0; point < basis_.points(); ++point) {
    for (std::size_t j = 0; j < count; ++j) rows[j] = &rows_[point * ring_ + (ready_ + j) % ring_];
    RANDVIB_DISPATCH(synthesise)(basis_, work_, point, ready_, rows, keep, take);
  }
  const bool last = ready_ + count == basis_.coefficients;
  ready_ += last ? count : count - basis_.fade;
}

void SpectralStream::add(int point, int order, double time, double gain, Lanes& out) {
  const double place = (time + basis_.lead) / basis_.spacing;
  for (int k = 0; k < order; ++k) gain /= basis_.spacing;
  const auto first = std::min(static_cast<std::size_t>(place), basis_.coefficients - kSplineOrder);
  while (first + kSplineOrder > ready_) next_segment();
  std::array<const double*, kSplineOrder> rows;
  for (std::size_t k = 0, slot = first % ring_; k < rows.size(); ++k) {
    rows[k] = rows_[point * ring_ + slot].data();
    if (++slot == ring_) slot = 0;
  }
  RANDVIB_DISPATCH(add_rows)
  (rows, spline_weights(place - static_cast<double>(first), order, gain), out);
}

}  // namespace randvib::sampling
