#include "core/quadrature.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>

#include "core/errors.h"

namespace randvib {
namespace {

constexpr int kMostHalvings = 20000;

bool less_error(const Panel& a, const Panel& b) { return a.error < b.error; }

void add_up(Quadrature& sum) {
  sum.value = sum.error = sum.size = 0;
  for (const Panel& panel : sum.panels) {
    sum.value += panel.value;
    sum.error += panel.error;
    sum.size += panel.size;
  }
}

// The panels form a heap. False if the worst is too narrow to halve.
bool halve_worst(const Integrand& integrand, Quadrature& sum) {
  const Panel worst = sum.panels.front();
  const double middle = (worst.from + worst.to) / 2;
  if (worst.to - worst.from <= 1e-15 * std::abs(middle)) return false;
  std::pop_heap(sum.panels.begin(), sum.panels.end(), less_error);
  sum.panels.pop_back();
  sum.error -= worst.error;
  sum.size -= worst.size;
  for (const Panel& half :
       {kronrod_panel(integrand, worst.from, middle), kronrod_panel(integrand, middle, worst.to)}) {
    sum.panels.push_back(half);
    std::push_heap(sum.panels.begin(), sum.panels.end(), less_error);
    sum.error += half.error;
    sum.size += half.size;
  }
  // Running sums lose their digits when a dominant panel leaves them.
  if (worst.error > 1e3 * sum.error) add_up(sum);
  return true;
}

}  // namespace

Panel kronrod_panel(const Integrand& integrand, double from, double to) {
  using Kronrod = boost::math::quadrature::gauss_kronrod<double, 15>;
  using Gauss = boost::math::quadrature::gauss<double, 7>;
  const double middle = (from + to) / 2, half = (to - from) / 2;
  double fine = 0, coarse = 0, size = 0;
  for (std::size_t i = 0; i < 8; ++i) {
    const double offset = half * Kronrod::abscissa()[i];
    const double left = integrand(middle - offset);
    const double right = i == 0 ? 0 : integrand(middle + offset);
    fine += Kronrod::weights()[i] * (left + right);
    size += Kronrod::weights()[i] * (std::abs(left) + std::abs(right));
    if (i % 2 == 0) coarse += Gauss::weights()[i / 2] * (left + right);
  }
  return {from, to, half * fine, half * std::abs(fine - coarse), half * size};
}

double Quadrature::worst_point() const {
  const Panel& worst = *std::max_element(panels.begin(), panels.end(), less_error);
  return (worst.from + worst.to) / 2;
}

Quadrature refine_panels(const Integrand& integrand, const std::vector<double>& points,
                         double tolerance) {
  Quadrature sum;
  for (std::size_t i = 1; i < points.size(); ++i) {
    sum.panels.push_back(kronrod_panel(integrand, points[i - 1], points[i]));
  }
  add_up(sum);
  if (!(sum.error > tolerance * sum.size)) return sum;
  std::make_heap(sum.panels.begin(), sum.panels.end(), less_error);
  for (int i = 0; i < kMostHalvings && sum.error > tolerance * sum.size; ++i) {
    if (!halve_worst(integrand, sum)) break;
  }
  std::sort(sum.panels.begin(), sum.panels.end(),
            [](const Panel& a, const Panel& b) { return a.from < b.from; });
  add_up(sum);
  return sum;
}

double integrate(const Integrand& integrand, const std::vector<double>& points, double tolerance) {
  const Quadrature sum = refine_panels(integrand, points, tolerance);
  if (!std::isfinite(sum.value) || sum.error > std::max(tolerance, 1e-6) * sum.size + 1e-300) {
    throw NumericalError(message("An integral does not converge near ", sum.worst_point(),
                                 ": what it sums is unbounded there, or changes too fast."));
  }
  return sum.value;
}

std::vector<double> points_between(double from, double to, std::vector<double> points) {
  const auto outside = [=](double point) { return !(point > from && point < to); };
  points.erase(std::remove_if(points.begin(), points.end(), outside), points.end());
  points.insert(points.end(), {from, to});
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return points;
}

}  // namespace randvib
