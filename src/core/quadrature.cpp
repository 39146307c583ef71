#include "core/quadrature.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>

#include "core/errors.h"

namespace randvib {
namespace {

constexpr int kMostHalvings = 20000;

// As shares of their place: the narrowest panel that is halved, and the finest rung of a ladder.
constexpr double kNarrowestPanel = 1e-15, kFinestRung = 1e-13;

bool less_urgent(const Panel& a, const Panel& b) { return a.priority < b.priority; }

double middle_of(const Panel& panel) { return (panel.from + panel.to) / 2; }

bool should_halve(const Panel& panel) {
  return panel.priority > 0 &&
         std::abs(panel.to - panel.from) > kNarrowestPanel * std::abs(middle_of(panel));
}

void add_up(Quadrature& sum) {
  sum.value = sum.error = sum.size = 0;
  for (const Panel& panel : sum.panels) {
    sum.value += panel.value;
    sum.error += panel.error;
    sum.size += panel.size;
  }
}

}  // namespace

const std::array<KronrodNode, kKronrodNodes>& kronrod_rule() {
  static const auto rule = [] {
    using Kronrod = boost::math::quadrature::gauss_kronrod<double, kKronrodNodes>;
    using Gauss = boost::math::quadrature::gauss<double, kKronrodNodes / 2>;
    std::array<KronrodNode, kKronrodNodes> nodes{};
    for (int i = 0; i < kKronrodNodes; ++i) {
      const int offset = i - kKronrodNodes / 2, k = std::abs(offset);
      nodes[i] = {std::copysign(Kronrod::abscissa()[k], offset), Kronrod::weights()[k],
                  Kronrod::weights()[k] - (k % 2 == 0 ? Gauss::weights()[k / 2] : 0)};
    }
    return nodes;
  }();
  return rule;
}

Panel kronrod_panel(const Integrand& integrand, double from, double to) {
  const double middle = (from + to) / 2, half = (to - from) / 2;
  double value = 0, error = 0, size = 0;
  for (const KronrodNode& node : kronrod_rule()) {
    const double height = integrand(middle + half * node.place);
    value += node.weight * height;
    error += node.check * height;
    size += node.weight * std::abs(height);
  }
  error = std::abs(half * error);
  return {from, to, half * value, error, std::abs(half) * size, error};
}

void halve_panels(Panels& panels, std::size_t batch, int most_rounds, const Replace& replace) {
  std::make_heap(panels.begin(), panels.end(), less_urgent);
  Panels parents, halves;
  for (bool more = true; more && most_rounds-- > 0; parents.clear(), halves.clear()) {
    for (; parents.size() < batch && !panels.empty() && should_halve(panels[0]);
         panels.pop_back()) {
      const Panel& worst = parents.emplace_back(panels[0]);
      halves.insert(halves.end(), {{worst.from, middle_of(worst)}, {middle_of(worst), worst.to}});
      std::pop_heap(panels.begin(), panels.end(), less_urgent);
    }
    more = !parents.empty() && replace(parents, halves);
    for (const Panel& half : halves) {
      panels.push_back(half);
      std::push_heap(panels.begin(), panels.end(), less_urgent);
    }
  }
  std::sort(panels.begin(), panels.end(), [](const Panel& a, const Panel& b) {
    return a.from < a.to ? a.from < b.from : a.from > b.from;
  });
}

double Quadrature::worst_point() const {
  return middle_of(*std::max_element(panels.begin(), panels.end(), less_urgent));
}

Quadrature refine_panels(const Integrand& integrand, const std::vector<double>& points,
                         double tolerance) {
  Quadrature sum;
  for (std::size_t i = 1; i < points.size(); ++i) {
    sum.panels.push_back(kronrod_panel(integrand, points[i - 1], points[i]));
  }
  add_up(sum);
  if (!(sum.error > tolerance * sum.size)) return sum;
  halve_panels(sum.panels, 1, kMostHalvings, [&](const Panels& parents, Panels& halves) {
    sum.error -= parents[0].error;
    sum.size -= parents[0].size;
    // Running sums lose their digits when a dominant panel leaves them.
    if (parents[0].error > 1e3 * sum.error) add_up(sum);
    for (Panel& half : halves) {
      half = kronrod_panel(integrand, half.from, half.to);
      sum.error += half.error;
      sum.size += half.size;
    }
    return sum.error > tolerance * sum.size;
  });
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

std::vector<double> ladders(const std::vector<double>& marks, double ratio, double least_share,
                            double least) {
  std::vector<double> points = marks;
  for (std::size_t i = 0; i < marks.size(); ++i) {
    for (const std::size_t neighbour : {i - 1, i + 1}) {
      if (neighbour >= marks.size()) continue;
      const double gap = marks[neighbour] - marks[i];
      const double finest =
          std::max({least_share * std::abs(gap), least, kFinestRung * std::abs(marks[i])});
      double offset = gap / 2;
      for (; std::abs(offset) > finest; offset /= ratio) points.push_back(marks[i] + offset);
    }
  }
  return points_between(marks.front(), marks.back(), points);
}

}  // namespace randvib
