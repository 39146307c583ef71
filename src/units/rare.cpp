// Compiled as one; see rules.mk.
#include "sampling/rare/population.cpp"
#include "sampling/rare/subset.cpp"
