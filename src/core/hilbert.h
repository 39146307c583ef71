// The Hilbert transform of evenly spaced samples. A signal and its transform are the real and
// imaginary parts of the analytic signal, whose modulus is the envelope.
#ifndef RANDVIB_CORE_HILBERT_H
#define RANDVIB_CORE_HILBERT_H

#include <complex>
#include <cstddef>
#include <memory>
#include <vector>

namespace randvib {

// Each thread needs its own.
class HilbertFilter {
 public:
  // For signals of `length` samples, which are 0 beyond both ends. The filter is exact to a lag of
  // half of `reach`, and fades to nothing at `reach`.
  HilbertFilter(std::size_t length, std::size_t reach);
  ~HilbertFilter();

  // Transforms the real and the imaginary parts as two signals, in place.
  void apply(std::vector<std::complex<double>>& signals);

 private:
  struct Work;
  std::unique_ptr<Work> work_;
};

}  // namespace randvib

#endif
