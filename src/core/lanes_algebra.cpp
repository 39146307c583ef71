#include "core/lanes_algebra.h"

#define RANDVIB_KERNELS "core/lanes_algebra_kernels.h"
#include "core/each_target.h"

namespace randvib {

void multiply(const Matrix& matrix, const Lanes* in, Lanes* out) {
  multiply_into({in->data(), kLanes, matrix.columns, 1, kLanes}, transposed(matrix),
                {out->data(), kLanes});
}

void add_scaled(Lanes* out, double factor, const Lanes* in, int count) {
  RANDVIB_DISPATCH(add_multiple_kernel)(out, factor, in, count);
}

void add_scaled(Lanes* out, const Lanes& factor, const Lanes* in, int count) {
  RANDVIB_DISPATCH(add_lanewise_kernel)(out, factor, in, count);
}

void cosine_and_sine(const Lanes& angles, double factor, Lanes& cosine, Lanes& sine) {
  RANDVIB_DISPATCH(cosine_and_sine_kernel)(angles, factor, cosine, sine);
}

}  // namespace randvib
