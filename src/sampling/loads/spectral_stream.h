// Samples of one spectrum for a block of paths, made a segment at a time as the run advances.
#ifndef RANDVIB_SAMPLING_LOADS_SPECTRAL_STREAM_H
#define RANDVIB_SAMPLING_LOADS_SPECTRAL_STREAM_H

#include <array>
#include <cstddef>
#include <vector>

#include "core/random.h"
#include "sampling/loads/causal_kernel.h"
#include "sampling/loads/spectral_basis.h"

namespace randvib::sampling {

// Where one segment is worked out. The FFT runs across paths, so it needs no shuffles.
struct SegmentWork {
  std::vector<std::size_t> reversed;  // the bit reversal of each index
  std::vector<double> cosine, sine;   // of 2 pi k / size
  std::vector<Lanes> normals;         // two a bin, each with all its points
  std::vector<Lanes> scratch;
  std::vector<double> keep, take;  // a row becomes keep times itself, plus take times the new
};

// A multiple of a derivative of one point's spline, at one time.
struct SplineTerm {
  int point, order;
  double time, gain;
};

class SpectralStream {
 public:
  // With a kernel, a few coefficients are drawn at a time, and the rows beyond hold their mean.
  SpectralStream(const SpectralBasis& basis, const CausalKernel* kernel);

  void start(NormalSource& source);
  // The time must not go back by more than the basis's spread.
  void draw_until(double time);
  void add(const SplineTerm& term, Lanes& out) const;
  std::vector<Lanes>& rows() { return rows_; }

  // The transpose of add(), and then of all the segments that were drawn. That clears the first.
  void pull(const SplineTerm& term, const Lanes& slope);
  void pull_to_variates(std::vector<Lanes>& variates);

  // Makes the load of one path come later. Each segment turns within itself.
  void delay(double time, Vector& variates) const;

 private:
  struct Segment {
    std::size_t first, place;  // its first coefficient, and its first variate
  };

  // The first coefficient that bears on this time.
  std::size_t first_at(double time) const;
  std::array<double, kSplineOrder> weights_of(const SplineTerm& term) const;
  // Fills `keep` and `take` of the work.
  void set_fade(std::size_t first);
  void next_segment();
  void draw_normals();
  void next_innovations();

  const SpectralBasis& basis_;
  const CausalKernel* kernel_;
  SegmentWork work_;
  NormalSource* source_ = nullptr;
  std::size_t ring_;
  std::vector<Lanes> rows_;        // for each point, a ring of its spline's coefficients
  std::size_t ready_ = 0;          // the coefficients before this are complete
  std::size_t begun_ = 0;          // and those from this on have had nothing
  std::ptrdiff_t innovation_ = 0;  // the coefficient at which the kernel's next begins
  Matrix taps_;
  std::vector<Segment> segments_;
  std::vector<Lanes> slopes_;  // for each point, by all its coefficients
};

}  // namespace randvib::sampling

#endif
