// Compiled as one; see rules.mk.
#include "records/attempt.cpp"
#include "records/block.cpp"
#include "records/catalogue.cpp"
#include "records/load_scales.cpp"
#include "records/response_spectrum.cpp"
#include "records/text/fields.cpp"
#include "records/unit_oscillator.cpp"
