// Compiled as one; see rules.mk.
#include "records/attempt.cpp"
#include "records/block.cpp"
#include "records/catalogue.cpp"
#include "records/text/fields.cpp"
