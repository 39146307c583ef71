// Compiled as one; see rules.mk.
#include "paper_grids/chain.cpp"
#include "paper_grids/line.cpp"
#include "paper_grids/march.cpp"
#include "paper_grids/plane.cpp"
#include "paper_grids/setup.cpp"
