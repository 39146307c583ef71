// What an exact law gives: moments, and densities at points.
#ifndef RANDVIB_MODEL_CURVE_H
#define RANDVIB_MODEL_CURVE_H

#include "core/matrix.h"
#include "core/normal.h"

namespace randvib {

struct ExactMoments {
  double mean, variance, skewness, kurtosis;
  double error;  // of the variance
};

struct Curve {
  Vector points, density, error;
  double peak = 0;  // about the height of the whole density, wherever the points are; 0 if unknown
};

// A density on a grid, with the first variable running fastest.
struct Surface {
  Vector first, second, density, error;
};

Vector even_points(double from, double to, int count);

// Evenly spaced if a few thousand reach `spacing`. Otherwise they have that spacing near 0, and
// farther out are `growth` of their value apart.
Vector graded_points(double from, double to, double spacing, double growth);

// `error` is that of the variance.
Curve normal_curve(double mean, double variance, double error, Vector points);

}  // namespace randvib

#endif
