#include "core/hilbert.h"

#include <algorithm>
#include <cmath>

#include "core/constants.h"
#include "core/eigen.h"

namespace randvib {

struct HilbertFilter::Work {
  Eigen::FFT<double> fft;
  std::vector<std::complex<double>> padded, spectrum;
  std::vector<double> gain;  // imaginary, since the filter is odd
};

HilbertFilter::HilbertFilter(std::size_t length, std::size_t reach) : work_(new Work) {
  std::size_t size = 4;
  while (size < length) size *= 2;
  work_->padded.resize(size);
  for (std::size_t lag = 1; lag < reach; lag += 2) {
    const double fade = std::pow(std::sin(kPi * std::max(1.0 * lag / reach, 0.5)), 2);
    work_->padded[lag] += 2 * fade / (kPi * lag);
    work_->padded[size - lag] -= 2 * fade / (kPi * lag);
  }
  work_->fft.fwd(work_->spectrum, work_->padded);
  for (const std::complex<double>& term : work_->spectrum) work_->gain.push_back(term.imag());
}

HilbertFilter::~HilbertFilter() = default;

void HilbertFilter::apply(std::vector<std::complex<double>>& signals) {
  auto& [fft, padded, spectrum, gain] = *work_;
  std::fill(std::copy(signals.begin(), signals.end(), padded.begin()), padded.end(), 0);
  fft.fwd(spectrum, padded);
  for (std::size_t k = 0; k < gain.size(); ++k) {
    spectrum[k] = {-gain[k] * spectrum[k].imag(), gain[k] * spectrum[k].real()};
  }
  fft.inv(padded, spectrum);
  std::copy_n(padded.begin(), signals.size(), signals.begin());
}

}  // namespace randvib
