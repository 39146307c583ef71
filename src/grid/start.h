// The law at time 0: on a grid, and exactly.
#ifndef RANDVIB_GRID_START_H
#define RANDVIB_GRID_START_H

#include "grid/stepping/stepper.h"

namespace randvib::grid {

// Where a unit of mass goes along an axis, if it is normal, or even over a cell of a typed table.
struct Placement {
  std::function<Stencil(int axis, double mean, double sd)> normal;
  std::function<Stencil(int axis, Range range)> uniform;
};
void add_start(const Model& model, const Placement& place, Field& field);

// As integrals over cells. What lies beyond the axes has failed or is lost.
Masses start_masses(const Model& model, const Axes& axes);

// The share of the start that lies at or beyond the barriers.
double start_outside(const Model& model, const Box& barriers);

// The density of the passage time just after time 0.
double start_failure_rate(const Model& model, const Box& barriers);

// The density of one state at some points, over the paths that start between the barriers. It is
// infinite at a point start.
std::vector<double> start_density(const Model& model, const Box& barriers, int axis,
                                  const std::vector<double>& points);
double start_joint_density(const Model& model, double unforced, double forced);

// The mean, variance, skewness and kurtosis.
std::array<double, 4> start_moments(const Model& model, int axis);

// The same of masses at points.
std::array<double, 4> moments_of(const std::vector<double>& points,
                                 const std::vector<double>& masses);

}  // namespace randvib::grid

#endif
