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
  std::vector<Lanes> normals;         // two a bin, each with all its points
  std::vector<Lanes> scratch;
};

class SpectralStream {
 public:
  explicit SpectralStream(const SpectralBasis& basis);

  void start(NormalSource& source);
  // Adds gain times a derivative of a point's spline. The time must not go back by more than the
  // basis's spread.
  void add(int point, int order, double time, double gain, Lanes& out);
  std::vector<Lanes>& rows() { return rows_; }

 private:
  void next_segment();
  void draw_normals();

  const SpectralBasis& basis_;
  SegmentWork work_;
  NormalSource* source_ = nullptr;
  std::size_t ring_;
  std::vector<Lanes> rows_;  // for each point, a ring of its spline's coefficients
  std::size_t ready_ = 0;    // the coefficients before this are complete
};

}  // namespace randvib::sampling

#endif
