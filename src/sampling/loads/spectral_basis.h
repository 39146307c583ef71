// How a spectrum is sampled. Its amplitude is expanded as a sum of fixed shapes in frequency, each
// with a weight in time; one FFT a shape then gives the coefficients of a spline. All shapes use
// the same normal variates, so the sum is Gaussian with the given evolutionary spectrum.
#ifndef RANDVIB_SAMPLING_LOADS_SPECTRAL_BASIS_H
#define RANDVIB_SAMPLING_LOADS_SPECTRAL_BASIS_H

#include <complex>
#include <cstddef>
#include <vector>

#include "core/context.h"
#include "model/spectrum.h"
#include "model/time_features.h"

namespace randvib::sampling {

// With four coefficients to the band's shortest period, a spline of this order leaves images of
// 1.5e-4 at the band's upper edge, and far less below it.
constexpr int kSplineOrder = 8;

// The spline's gain at a frequency, given in cycles from one coefficient to the next.
inline double spline_response(double cycles) {
  return cycles == 0 ? 1 : std::pow(std::sin(kPi * cycles) / (kPi * cycles), kSplineOrder);
}

// What the samples are for, where that is known.
struct SpectralUse {
  std::vector<std::complex<double>> poles;  // of the system that they drive
  double first_time = 0;                    // after 0 at which its response is read
};

class SpectralBasis {
 public:
  // `tolerance` bounds the error of the correlation coefficient at every lag within the duration.
  // A few times it bounds the error in the variance of a mode with any of the use's poles.
  SpectralBasis(const Spectrum& spectrum, double duration, double tolerance, SpectralUse use,
                const Context& context);

  // The load is this factor times the spline.
  double gain(double time) const;
  int points() const { return std::max(spectrum_.distances.rows, 1); }
  const SpectralUse& use() const { return use_; }
  const Spectrum& spectrum() const { return spectrum_; }
  // The normal variates of one segment.
  std::size_t variates() const;
  int rank() const { return static_cast<int>(shapes.size()); }
  // Of each shape, for coefficient j; empty unless the shape of the spectrum changes.
  const double* weights_at(std::size_t j) const { return &weights[j * shapes.size()]; }

  double spacing = 0;            // coefficient j stands at the time (j - 3) spacing
  std::size_t coefficients = 0;  // in the whole run
  std::size_t size = 0;          // of the FFT
  // A long run is made of independent segments of `length` coefficients, which overlap by `fade`.
  std::size_t length = 0, fade = 0;
  std::vector<std::size_t> bins;            // the frequencies that carry variance
  std::vector<std::vector<double>> shapes;  // by bin
  std::vector<double> weights;
  // By bin, if there are several points: what makes their variates from independent ones.
  std::vector<Matrix> mixing;
  // The spline runs ahead of the time by the first of these, so that a delayed load has a past. Its
  // feeds lie within the second of each other.
  double lead = 0, spread = 0;
  // How far the spline's shape is from that of the spectrum, as a root mean square over the load's
  // energy. It is large where the shape changes between coefficients.
  double misfit = 0;

 private:
  // Bin k of an FFT, cut to the band. The frequency `top_` is a quarter of the way along.
  struct Bin {
    double from, to, omega;
  };
  // How often the scan in time has the density looked at, to check its shapes.
  static constexpr std::size_t kCheckingLooks = 4096;
  Bin bin_of(std::size_t fft_size, std::size_t k) const;
  static void check_size(double cells, const Context& context);
  void lay_out(double duration, double tolerance, const Context& context);
  // The largest second difference of the spline's shape from one coefficient to the next. It
  // counts for less while the load is weak beside what it reaches by the first time.
  double sharpest_change(double duration) const;
  double measure_misfit(double duration) const;
  void choose_size(double duration, double tolerance, const Context& context);
  void expand(double duration, double tolerance, const Context& context);
  std::vector<double> masses(std::size_t fft_size, double time) const;
  std::vector<double> amplitudes(double time) const;
  // The weights of the shapes at this time, and the standard deviation that they give.
  double decompose(double time, double* out) const;
  double time_of(std::size_t j, double duration) const;
  double place_of(double time) const { return time / spacing + (kSplineOrder / 2.0 - 1); }
  void keep_active_bins();
  void decompose_coherence(double tolerance, const Context& context);

  const Spectrum& spectrum_;
  SpectralUse use_;
  TimeFeatures features_;  // of an evolutionary density
  double top_;  // the frequency with four coefficients to its period: the band's edge, or above
  bool by_cells_ = false;  // integrate the density over each bin, rather than read it at the centre
  // Shape r is 1 at its own pivot and 0 at earlier ones, so a few values of the density give all
  // the weights.
  std::vector<double> pivot_omega_, pivot_width_;
  std::vector<std::vector<double>> at_pivots_, products_;
};

}  // namespace randvib::sampling

#endif
