// The motion after a unit impulse, as a polynomial on each of a row of panels. The panels lengthen
// as the fast modes die.
#ifndef RANDVIB_LINEAR_IMPULSE_RESPONSE_H
#define RANDVIB_LINEAR_IMPULSE_RESPONSE_H

#include <array>
#include <functional>
#include <vector>

#include "core/context.h"
#include "model/linear_model.h"

namespace randvib::linear {

constexpr int kPanelDegree = 8;
// The error of the polynomials, as a share of the amplitude.
constexpr double kPanelError = 5e-8;

// Of a place on a panel, from 0 to 1.
struct Polynomial {
  std::array<double, kPanelDegree + 1> coefficients;

  double operator()(double place) const {
    double value = coefficients[kPanelDegree];
    for (int k = kPanelDegree - 1; k >= 0; --k) value = value * place + coefficients[k];
    return value;
  }
  Polynomial derivative() const;
};

struct ImpulseResponse {
  Vector edges;    // of the panels
  Vector samples;  // kPanelDegree evenly spaced in each panel, and one at the end

  std::size_t panels() const { return edges.size() - 1; }
  double length(std::size_t panel) const { return edges[panel + 1] - edges[panel]; }
  Polynomial on(std::size_t panel) const;
  // Zero after the last panel.
  double at(double time) const;
};

// Follows a system that settles until its state is `depth` of its peak. Works on as many outputs at
// once as memory allows, and hands each response to `use` with its number.
void for_each_response(const LinearModel& model, const Modes& modes,
                       const std::vector<LinearOutput>& outputs, double depth,
                       const Context& context,
                       const std::function<void(int, const ImpulseResponse&)>& use, int load = 0);

}  // namespace randvib::linear

#endif
