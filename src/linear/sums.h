// The inner loops of the laws under impulses, to be called through RANDVIB_DISPATCH.
#ifndef RANDVIB_LINEAR_SUMS_H
#define RANDVIB_LINEAR_SUMS_H

#include "linear/occupation.h"

#define RANDVIB_KERNELS "linear/sums_kernels.h"
#include "core/each_target.h"

#endif
