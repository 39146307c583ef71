// The inner loops of the laws under impulses. Counts are multiples of kNodePadding.
#ifndef RANDVIB_LINEAR_SUMS_H
#define RANDVIB_LINEAR_SUMS_H

#include <cstddef>
#include <vector>

#include "linear/occupation.h"

namespace randvib::linear {

// The sum over heights [first, last) of time (exp(i turn y - (spread y)^2 / 2 - (cut y)^8) - 1).
Complex sum_waves(const Heights& heights, std::size_t first, std::size_t last, double turn,
                  double spread, double cut = 0);

// The sum of time (exp(slope y + (spread y)^2 / 2) - 1).
double sum_growth(const Heights& heights, double slope, double spread);

// The sum of time times the normal density at `at`, whose mean is `mean` y and whose deviation is
// the larger of `sd` |y| and `least_sd`.
double sum_normals(const Heights& heights, double at, double mean, double sd, double least_sd);

// At each point x, the real part of the sum of terms[j] exp(-i (first + j step) x).
Vector sum_series(const std::vector<Complex>& terms, double first, double step, Vector points);

}  // namespace randvib::linear

#endif
