#include "sampling/loads/causal_kernel.h"

#include <algorithm>
#include <cmath>

#include "core/eigen.h"

namespace randvib::sampling {
namespace {

using HalfSpectrum = std::vector<Complex>;  // from 0 to half the size of the transform

// Shares of the peak. A density of 0 has no causal factor, and a higher floor a shorter one.
constexpr std::array<double, 4> kFloors{1e-4, 1e-6, 1e-8, 1e-10};
constexpr int kShortestKernel = 16;
constexpr std::size_t kAveragedTimes = 32;
// A longer batch saves traffic to memory, and delays the parting of copies.
constexpr int kTapsForBatch = 24, kLongestBatch = 8;

class RealTransform {
 public:
  explicit RealTransform(std::size_t size) : size_(size) {}

  HalfSpectrum forward(const Vector& values) {
    HalfSpectrum all(values.begin(), values.end()), bins;
    all.resize(size_);
    fft_.fwd(bins, all);
    bins.resize(size_ / 2 + 1);
    return bins;
  }

  Vector inverse(HalfSpectrum bins) {
    bins.resize(size_);
    for (std::size_t k = 1; k < size_ / 2; ++k) bins[size_ - k] = std::conj(bins[k]);
    HalfSpectrum all;
    fft_.inv(all, bins);
    Vector values(size_);
    for (std::size_t j = 0; j < size_; ++j) values[j] = all[j].real();
    return values;
  }

 private:
  std::size_t size_;
  Eigen::FFT<double> fft_;
};

// Of the coefficients, at each active bin, averaged over the run.
Vector mean_amplitudes(const SpectralBasis& basis) {
  if (basis.weights.empty()) return basis.shapes[0];
  Vector squares(basis.bins.size());
  for (std::size_t look = 0; look < kAveragedTimes; ++look) {
    const double* weights =
        basis.weights_at(look * (basis.coefficients - 1) / (kAveragedTimes - 1));
    Vector own(squares.size());
    for (int shape = 0; shape < basis.rank(); ++shape)
      add_scaled(own, weights[shape], basis.shapes[shape]);
    for (std::size_t i = 0; i < own.size(); ++i) squares[i] += own[i] * own[i] / kAveragedTimes;
  }
  for (double& value : squares) value = std::sqrt(value);
  return squares;
}

// By the cepstrum.
HalfSpectrum minimum_phase(const Vector& power, double floor, RealTransform& transform) {
  HalfSpectrum logs(power.size());
  const double least = floor * largest_size(power);
  for (std::size_t k = 0; k < power.size(); ++k) logs[k] = std::log(std::max(power[k], least)) / 2;
  Vector cepstrum = transform.inverse(logs);
  cepstrum.resize(power.size());
  for (std::size_t j = 1; j + 1 < cepstrum.size(); ++j) cepstrum[j] *= 2;
  HalfSpectrum factor = transform.forward(cepstrum);
  for (Complex& value : factor) value = std::exp(value);
  return factor;
}

// What each bin of the coefficients adds to the variances that must be kept.
std::vector<Vector> variance_weights(const SpectralBasis& basis) {
  const auto size = static_cast<double>(basis.size);
  const double width = 2 * kPi / (size * basis.spacing);
  std::vector<Vector> all;
  const auto add = [&](const auto& gain) {
    Vector& weights = all.emplace_back(basis.size / 2 + 1);
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const auto bin = static_cast<double>(k);
      weights[k] =
          (k == 0 ? 0.5 : 1) * std::pow(spline_response(bin / size) * gain(bin * width), 2);
    }
  };
  int highest = 0;
  for (const Feed& feed : basis.spectrum().feeds) highest = std::max(highest, feed.order);
  for (int order = 0; order <= highest; ++order)
    add([&](double omega) { return std::pow(omega, order); });
  for (const Complex& pole : basis.use().poles) {
    const Complex damped(std::max(std::abs(pole.real()), width), pole.imag());
    if (pole.imag() < 0) continue;
    add([&](double omega) {
      const double near = std::abs(Complex(0, omega) - damped);
      return 1 / (pole.imag() == 0 ? near : near * std::abs(Complex(0, omega) + damped));
    });
  }
  return all;
}

struct Factor {
  HalfSpectrum bins;
  int length = 0;
  double misfit = kInfinity;
};

// The shortest kernel that is within the tolerance, or else the best.
Factor factor_spectrum(const SpectralBasis& basis, const Vector& power, double tolerance,
                       RealTransform& transform) {
  const std::vector<Vector> weights = variance_weights(basis);
  std::vector<std::pair<HalfSpectrum, Vector>> candidates;
  for (const double floor : kFloors) {
    const HalfSpectrum bins = minimum_phase(power, floor, transform);
    candidates.emplace_back(bins, transform.inverse(bins));
  }
  Factor best;
  const auto half = static_cast<int>(basis.size / 2);
  for (int length = kShortestKernel; length < 2 * half && best.misfit > tolerance;
       length += length / 3) {
    for (const auto& [bins, kernel] : candidates) {
      const int kept = std::min(length, half);
      const HalfSpectrum got = transform.forward({kernel.begin(), kernel.begin() + kept});
      Vector gap(power.size());
      for (std::size_t k = 0; k < gap.size(); ++k) gap[k] = std::norm(got[k]) - power[k];
      double misfit = 0;
      for (const Vector& own : weights)
        misfit = std::max(misfit, std::abs(dot(own, gap)) / dot(own, power));
      if (misfit < best.misfit) best = {bins, kept, misfit};
    }
  }
  return best;
}

// Unlike Cholesky's factor with pivots, it changes smoothly with the frequency.
Matrix symmetric_root(const Matrix& root) {
  const Eigenpairs pairs = eigenpairs(root * transposed(root));
  Matrix scaled = pairs.vectors;
  for (int j = 0; j < scaled.columns; ++j) {
    for (int i = 0; i < scaled.rows; ++i) scaled(i, j) *= std::sqrt(std::max(pairs.values[j], 0.0));
  }
  return scaled * transposed(pairs.vectors);
}

}  // namespace

// Each shape and pair of points takes the common factor times a real gain, which keeps its last
// value outside the band. Unless that gain is constant, the kernel then starts a little early.
CausalKernel::CausalKernel(const SpectralBasis& basis, double tolerance, const Context& context)
    : basis_(basis) {
  const int points = basis.points();
  context.check_cells(static_cast<double>(basis.size) * basis.rank() * points * points,
                      "cells to factor this spectrum", "Use fewer `positions`");
  length_ = kShortestKernel;
  kernels_.assign(static_cast<std::size_t>(basis.rank()) * points * points, Vector(length_));
  if (basis.bins.empty()) return;
  const Vector amplitudes = mean_amplitudes(basis);
  Vector power(basis.size / 2 + 1);
  for (std::size_t i = 0; i < amplitudes.size(); ++i)
    power[basis.bins[i]] = amplitudes[i] * amplitudes[i] * static_cast<double>(basis.size) /
                           (basis.bins[i] == 0 ? 1 : 2);
  RealTransform transform(basis.size);
  const Factor factor = factor_spectrum(basis, power, tolerance, transform);
  misfit = factor.misfit;
  std::vector<Matrix> roots(basis.mixing.size());
  std::transform(basis.mixing.begin(), basis.mixing.end(), roots.begin(), symmetric_root);
  std::vector<Vector> circular(kernels_.size());
  for (int number = 0; number < static_cast<int>(circular.size()); ++number) {
    context.report(0);
    HalfSpectrum bins = factor.bins;
    for (std::size_t k = 0, i = 0; k < bins.size(); ++k) {
      if (i + 1 < basis.bins.size() && basis.bins[i + 1] <= k) ++i;
      bins[k] *=
          amplitudes[i] > 0 ? basis.shapes[number / (points * points)][i] / amplitudes[i] : 0;
      if (points > 1) bins[k] *= roots[i](number / points % points, number % points);
    }
    circular[number] = transform.inverse(bins);
  }
  fit_length(circular, factor.length, tolerance);
}

void CausalKernel::fit_length(const std::vector<Vector>& circular, int causal_length,
                              double tolerance) {
  const auto size = static_cast<int>(basis_.size);
  const int pairs = basis_.points() * basis_.points();
  Vector loudest(basis_.rank(), basis_.weights.empty() ? 1 : 0), energy(size);
  for (std::size_t k = 0; k < basis_.weights.size(); ++k)
    loudest[k % loudest.size()] =
        std::max(loudest[k % loudest.size()], std::abs(basis_.weights[k]));
  double total = 0;
  for (std::size_t number = 0; number < circular.size(); ++number) {
    for (int j = 0; j < size; ++j)
      energy[j] += std::pow(loudest[number / pairs] * circular[number][j], 2);
  }
  for (const double own : energy) total += own;
  // What is cut off lies between `end` and `start`, around the middle of the circle.
  int end = circular.size() == 1 ? causal_length : size / 2,
      start = circular.size() == 1 ? size : size / 2;
  for (double cut = 0; start < size && (cut += energy[start]) < tolerance / 2 * total;) ++start;
  for (double cut = 0; end > causal_length && (cut += energy[end - 1]) < tolerance / 2 * total;)
    --end;
  length_ = size - start + end;
  batch = std::clamp(length_ / kTapsForBatch, 1, kLongestBatch);
  for (std::size_t number = 0; number < circular.size(); ++number) {
    kernels_[number].resize(length_);
    for (int j = 0; j < length_; ++j) kernels_[number][j] = circular[number][(start + j) % size];
  }
  int middle = 0;
  for (double sum = 0; middle < length_ && (sum += energy[(start + middle) % size]) < total / 2;)
    ++middle;
  latency = (middle + (batch + kSplineOrder) / 2.0) * basis_.spacing + basis_.spread;
}

Matrix CausalKernel::taps(std::ptrdiff_t first) const {
  const int points = basis_.points();
  const auto last = static_cast<std::ptrdiff_t>(basis_.coefficients) - 1;
  Matrix taps(batch * points, points * reach());
  for (int number = 0; number < static_cast<int>(kernels_.size()); ++number) {
    for (int j = 0; j < reach(); ++j) {
      const double weight = basis_.weights.empty()
                                ? 1
                                : basis_.weights_at(std::clamp<std::ptrdiff_t>(
                                      first + j, 0, last))[number / (points * points)];
      for (int b = std::max(0, j - length_ + 1); b <= std::min(j, batch - 1); ++b)
        taps(b * points + number % points, number / points % points * reach() + j) +=
            weight * kernels_[number][j - b];
    }
  }
  return taps;
}

}  // namespace randvib::sampling
