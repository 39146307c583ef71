#include "model/spectrum.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"

namespace randvib {
namespace {

double interpolate(const std::vector<double>& x, const std::vector<double>& y, double at) {
  if (at < x.front() || at > x.back()) return 0;
  const std::size_t i = std::upper_bound(x.begin(), x.end() - 1, at) - x.begin();
  return y[i - 1] + (y[i] - y[i - 1]) * (at - x[i - 1]) / (x[i] - x[i - 1]);
}

}  // namespace

double Spectrum::density(double omega, double time) const {
  if (omega < lower || omega > upper) return 0;
  if (is_table()) return factor * interpolate(table_omega, table_density, omega);
  // Wave spectra are 0/0 at the very edge of their band.
  const double inset = (upper - lower) * 1e-12;
  const double value = formula({std::clamp(omega, lower + inset, upper - inset), time});
  if (!(value >= 0) || std::isinf(value)) {
    throw InputError(message("`density` is ", value, " at omega = ", omega,
                             ". It must be finite and not negative inside `band`."));
  }
  return factor * value;
}

}  // namespace randvib
