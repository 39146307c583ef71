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

SpectralStream::SpectralStream(const SpectralBasis& basis, const CausalKernel* kernel)
    : basis_(basis),
      kernel_(kernel),
      ring_((kernel != nullptr ? kernel->reach() + kernel->batch : basis.length) +
            2 * kSplineOrder + static_cast<std::size_t>(basis.spread / basis.spacing)),
      rows_(ring_ * basis.points()) {
  if (kernel != nullptr) return;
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
  ready_ = begun_ = 0;
  segments_.clear();
  if (kernel_ != nullptr) innovation_ = -kernel_->reach();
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
void SpectralStream::set_fade(std::size_t first) {
  const std::size_t count = std::min(basis_.length, basis_.coefficients - first);
  work_.keep.assign(count, 0);
  work_.take.assign(count, 1);
  for (std::size_t j = 0; first > 0 && j < std::min(count, basis_.fade); ++j) {
    const double rise =
        std::sin(kPi / 2 * static_cast<double>(j) / static_cast<double>(basis_.fade));
    work_.take[j] = std::sin(kPi / 2 * rise * rise);
    work_.keep[j] = std::cos(kPi / 2 * rise * rise);
  }
}

void SpectralStream::next_segment() {
  set_fade(ready_);
  const std::size_t count = work_.keep.size();
  segments_.push_back({ready_, source_->place()});
  draw_normals();
  std::vector<Lanes*> rows(count);
  for (int point = 0; point < basis_.points(); ++point) {
    for (std::size_t j = 0; j < count; ++j) rows[j] = &rows_[point * ring_ + (ready_ + j) % ring_];
    RANDVIB_DISPATCH(synthesise)(basis_, work_, point, ready_, rows);
  }
  const bool last = ready_ + count == basis_.coefficients;
  begun_ = ready_ += last ? count : count - basis_.fade;
}

// Those before the first coefficient give the load its past.
void SpectralStream::next_innovations() {
  const int points = basis_.points(), count = kernel_->batch * points, reach = kernel_->reach();
  work_.normals.resize(count);
  for (Lanes& row : work_.normals) source_->normals(row);
  if (taps_.rows == 0 || !basis_.weights.empty()) taps_ = kernel_->taps(innovation_);
  const auto end = static_cast<std::size_t>(innovation_ + reach);
  for (; begun_ < end; ++begun_) {
    for (int point = 0; point < points; ++point) rows_[point * ring_ + begun_ % ring_].fill(0);
  }
  for (auto row = static_cast<std::size_t>(std::max<std::ptrdiff_t>(innovation_, 0)); row < end;) {
    const std::size_t slot = row % ring_, run = std::min(end - row, ring_ - slot);
    for (int point = 0; point < points; ++point) {
      const int column = (point + 1) * reach - static_cast<int>(end - row);
      multiply_into({work_.normals[0].data(), kLanes, count, 1, kLanes},
                    MatrixView(taps_).block(0, column, count, static_cast<int>(run)),
                    {rows_[point * ring_ + slot].data(), kLanes, true});
    }
    row += run;
  }
  innovation_ += kernel_->batch;
  ready_ = static_cast<std::size_t>(std::max<std::ptrdiff_t>(innovation_, 0));
}

std::size_t SpectralStream::first_at(double time) const {
  return std::min(static_cast<std::size_t>((time + basis_.lead) / basis_.spacing),
                  basis_.coefficients - kSplineOrder);
}

std::array<double, kSplineOrder> SpectralStream::weights_of(const SplineTerm& term) const {
  const double place = (term.time + basis_.lead) / basis_.spacing;
  double gain = term.gain;
  for (int k = 0; k < term.order; ++k) gain /= basis_.spacing;
  return spline_weights(place - static_cast<double>(first_at(term.time)), term.order, gain);
}

void SpectralStream::draw_until(double time) {
  while (first_at(time) + kSplineOrder > ready_)
    kernel_ != nullptr ? next_innovations() : next_segment();
}

void SpectralStream::add(const SplineTerm& term, Lanes& out) const {
  const std::size_t first = first_at(term.time);
  if (first + kSplineOrder > begun_) return;
  std::array<const double*, kSplineOrder> rows;
  for (std::size_t k = 0, slot = first % ring_; k < rows.size(); ++k) {
    rows[k] = rows_[term.point * ring_ + slot].data();
    if (++slot == ring_) slot = 0;
  }
  RANDVIB_DISPATCH(add_rows)(rows, weights_of(term), out);
}

void SpectralStream::delay(double time, Vector& variates) const {
  const double turn = -2 * kPi * time / (static_cast<double>(basis_.size) * basis_.spacing);
  for (const Segment& segment : segments_) {
    double* real = &variates[segment.place];
    for (std::size_t i = 0; i < basis_.bins.size(); ++i) {
      const int count = basis_.mixing.empty() ? 1 : basis_.mixing[i].columns;
      const randvib::Complex factor = std::polar(1.0, turn * static_cast<double>(basis_.bins[i]));
      for (int k = 0; k < count; ++k) {
        const randvib::Complex turned = factor * randvib::Complex(real[k], real[count + k]);
        real[k] = turned.real();
        real[count + k] = turned.imag();
      }
      real += 2 * static_cast<std::ptrdiff_t>(count);
    }
  }
}

void SpectralStream::pull(const SplineTerm& term, const Lanes& slope) {
  slopes_.resize(basis_.coefficients * basis_.points());
  RANDVIB_DISPATCH(spread_to_rows)
  (slope, weights_of(term), &slopes_[term.point * basis_.coefficients + first_at(term.time)]);
}

void SpectralStream::pull_to_variates(std::vector<Lanes>& variates) {
  if (slopes_.empty()) return;
  for (auto segment = segments_.rbegin(); segment != segments_.rend(); ++segment) {
    set_fade(segment->first);
    for (int point = 0; point < basis_.points(); ++point) {
      RANDVIB_DISPATCH(analyse)
      (basis_, work_, point, segment->first,
       &slopes_[point * basis_.coefficients + segment->first]);
    }
    Lanes* out = &variates[segment->place];
    if (basis_.mixing.empty()) std::copy(work_.normals.begin(), work_.normals.end(), out);
    for (std::size_t k = 0; k < 2 * basis_.mixing.size(); ++k) {
      const Matrix& root = basis_.mixing[k / 2];
      multiply_into({work_.normals[k * root.rows].data(), kLanes, root.rows, 1, kLanes}, root,
                    {out->data(), kLanes});
      out += root.columns;
    }
  }
}

}  // namespace randvib::sampling
