// Compiled as one; see rules.mk.
#include "core/context.cpp"
#include "core/hilbert.cpp"
#include "core/matrix.cpp"
#include "core/parallel.cpp"
#include "core/quadrature.cpp"
#include "core/random.cpp"
#include "core/simd.cpp"
#include "core/stable.cpp"
