// Linear algebra on a vector for each lane. Inputs and outputs must not overlap.
#ifndef RANDVIB_CORE_LANES_ALGEBRA_H
#define RANDVIB_CORE_LANES_ALGEBRA_H

#include "core/matrix.h"
#include "core/simd.h"

namespace randvib {

// out = matrix in. A banded matrix is cheap, and a column of zeros reads nothing.
void multiply(const Matrix& matrix, const Lanes* in, Lanes* out);

// out[i] += factor in[i], for i below count.
void add_scaled(Lanes* out, double factor, const Lanes* in, int count);
void add_scaled(Lanes* out, const Lanes& factor, const Lanes* in, int count);

// The sum of a[i] b[i], for i below count.
Lanes dot(const Lanes* a, const Lanes* b, int count);
// With 0 for what is infinite or NaN.
void copy_finite(const Lanes& from, Lanes& to);

// The cosine and sine of `factor` times each angle.
void cosine_and_sine(const Lanes& angles, double factor, Lanes& cosine, Lanes& sine);

}  // namespace randvib

#endif
