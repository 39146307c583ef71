// A spectrum as a moving average of white innovations, so that copies of a path can part at any
// time. The kernel has minimum phase, which brings the effect of an innovation as early as can be.
#ifndef RANDVIB_SAMPLING_LOADS_CAUSAL_KERNEL_H
#define RANDVIB_SAMPLING_LOADS_CAUSAL_KERNEL_H

#include <cstddef>
#include <vector>

#include "sampling/loads/spectral_basis.h"

namespace randvib::sampling {

class CausalKernel {
 public:
  // It aims at this relative error in the variance of the load, its rates and the system's modes.
  CausalKernel(const SpectralBasis& basis, double tolerance, const Context& context);

  // How many of the spline's coefficients a batch of innovations bears on.
  int reach() const { return length_ + batch - 1; }
  // For the batch that starts at this coefficient: a row for each innovation at each point, and a
  // column for each point's coefficients in reach.
  Matrix taps(std::ptrdiff_t first) const;

  int batch = 1;
  double latency = 0;  // the time from drawing an innovation to half of its effect
  double misfit = 0;   // the relative error that it reached

 private:
  void fit_length(const std::vector<Vector>& circular, int causal_length, double tolerance);

  const SpectralBasis& basis_;
  int length_ = 0;
  std::vector<Vector> kernels_;  // by shape, the point that is loaded, and that of the innovation
};

}  // namespace randvib::sampling

#endif
