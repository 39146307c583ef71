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
  // Signals are padded with zeros to a period of at least `length` samples. The filter is exact to
  // a lag of half of `reach`, and fades to nothing at `reach`, which is at most `length`.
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
