// A density from its characteristic function, an octave of theta at a time.
//
// Impulses on a weak background give a density with a narrow core and long tails, and on none a
// spike at 0, so no single Fourier grid holds it. But each octave, cut out by a smooth window, adds
// only detail near 0, within a radius that halves from one to the next. So each needs the same few
// hundred values.
#ifndef RANDVIB_LINEAR_INVERSION_H
#define RANDVIB_LINEAR_INVERSION_H

#include <vector>

#include "core/context.h"
#include "linear/campbell.h"
#include "model/curve.h"

namespace randvib::linear {

class Inversion {
 public:
  // Resolves the density at points no nearer to 0 than `nearest`.
  Inversion(const CampbellLaw& law, double nearest, const Context& context, double done);

  // `error` is that of the inversion alone. An unbounded density is infinite at 0.
  Curve at(const Vector& points) const;
  // The spacing of points that resolves the core.
  double spacing() const { return 1 / last_strong_theta_; }
  // Nearer to 0 than this, a spike is not resolved.
  double spike_radius() const { return 10 * unresolved_; }

 private:
  struct Octave {
    double first, step;   // of theta
    double lower, upper;  // beyond these it adds nothing
    std::vector<Complex> terms;
    double size = 0, error = 0;  // bounds on what it adds, and on its error
  };

  std::vector<Complex> characteristic(const Vector& thetas) const;
  Octave sample(double middle, double lower, double upper);
  double aliasing(const Octave& octave, double middle) const;
  Octave fitted_octave(double middle, double radius);
  void mark_unresolved(Curve& curve) const;

  const CampbellLaw& law_;
  const Context& context_;
  double done_;
  double lower_, upper_, base_;
  double size_ = 0, last_strong_theta_ = 0, unresolved_ = 0;
  std::vector<Octave> octaves_;
};

}  // namespace randvib::linear

#endif
