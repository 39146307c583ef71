// Compiled as one; see rules.mk.
#include "records/block.cpp"
#include "records/catalogue.cpp"
