// The stationary spectra of a linear system's outputs, one-sided and per rad/s.
#ifndef RANDVIB_LINEAR_SPECTRA_SPECTRA_H
#define RANDVIB_LINEAR_SPECTRA_SPECTRA_H

#include <array>

#include "linear/exact.h"

namespace randvib::linear {

// A row for each frequency, and a column for each output.
struct Densities {
  Vector omega;
  Matrix value, error;
};

// With no frequencies, it picks those on which the trapezoid rule gives each variance.
Densities response_densities(const LinearProblem& problem, const Vector& omega,
                             const Context& context);

constexpr std::array<int, 4> kMomentOrders{0, 1, 2, 4};

// A row for each output, and a column for each of those orders. One that diverges is infinite.
struct SpectralMoments {
  Matrix value, error;
};
SpectralMoments spectral_moments(const LinearProblem& problem, const Context& context);

// How many derivatives of an output, itself the first, white noise on a load leaves finite. The
// count stops at 3. The density then falls like omega to minus twice this.
int smoothness(const LinearModel& model, const LinearOutput& output, int load);

}  // namespace randvib::linear

#endif
