// Adaptive Gauss-Kronrod quadrature between break points. Safe on threads.
#ifndef RANDVIB_CORE_QUADRATURE_H
#define RANDVIB_CORE_QUADRATURE_H

#include <functional>
#include <vector>

namespace randvib {

using Integrand = std::function<double(double)>;

struct Panel {
  double from = 0, to = 0;
  double value = 0, error = 0;
  double size = 0;  // the integral of the absolute value
};

// The 15-point rule. It does not evaluate the ends.
Panel kronrod_panel(const Integrand& integrand, double from, double to);

struct Quadrature {
  std::vector<Panel> panels;  // in increasing order
  double value = 0, error = 0, size = 0;

  // The middle of the panel with the largest error.
  double worst_point() const;
};

// Starts from the panels between `points`, which must increase, and halves the worst until the
// error is under `tolerance` times the integral of the absolute value, or rounding stops it from
// falling. The caller must judge `error`.
Quadrature refine_panels(const Integrand& integrand, const std::vector<double>& points,
                         double tolerance);

// The same, but throws NumericalError where the error stays above both `tolerance` and 1e-6.
double integrate(const Integrand& integrand, const std::vector<double>& points,
                 double tolerance = 1e-9);

// Sorted and distinct, with the ends, and without what lies beyond them.
std::vector<double> points_between(double from, double to, std::vector<double> points);

}  // namespace randvib

#endif
