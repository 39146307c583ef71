// Samples of one spectrum for a block of paths, made a segment at a time as the run advances.
#ifndef RANDVIB_SAMPLING_LOADS_SPECTRAL_STREAM_H
#define RANDVIB_SAMPLING_LOADS_SPECTRAL_STREAM_H

#include <cstddef>
#include <vector>

#include "core/random.h"
#include "sampling/loads/spectral_basis.h"

namespace randvib::sampling {

// Where one segment is worked out. The FFT runs across paths, so it needs no shuffles.
struct SegmentWork {
  std::vector<std::size_t> reversed;  // the bit reversal of each index
  std::vector<double> cosine, sine;   // of 2 pi k / size
  std::vector<Lanes> normals;         // two a bin
  std::vector<Lanes> scratch;
};

class SpectralStream {
 public:
  explicit SpectralStream(const SpectralBasis& basis);

  void start(NormalSource& source);
  // Adds gain times the spline at this time, which must not go back by more than rounding.
  void add(double time, double gain, Lanes& out);
  std::vector<Lanes>& rows() { return rows_; }

 private:
  void next_segment();
  Lanes& row(std::size_t j) { return rows_[j % rows_.size()]; }

  const SpectralBasis& basis_;
  SegmentWork work_;
  NormalSource* source_ = nullptr;
  std::vector<Lanes> rows_;  // a ring of the spline's coefficients
  std::size_t ready_ = 0;    // the coefficients before this are complete
};

}  // namespace randvib::sampling

#endif
