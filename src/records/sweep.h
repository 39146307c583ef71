// A sweep takes a few oscillators through a record together. It finds their peaks at the samples,
// and notes for each stretch of the record what a search between the samples needs.
#ifndef RANDVIB_RECORDS_SWEEP_H
#define RANDVIB_RECORDS_SWEEP_H

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

namespace randvib::records {

constexpr int kSwept = 8;             // oscillators; the widest vector
constexpr std::size_t kStretch = 32;  // steps
// Beside a load of size 1. A state that decayed further would be subnormal, which is very slow.
constexpr double kAtRest = 1e-100;

using Swept = std::array<double, kSwept>;

struct SweptSteps {
  std::array<Swept, 4> p, rate;  // as in RampStep
  Swept damping, per_radian;
  // Between samples, p passes its chord by at most `by_bend` times |p''| plus `pseudo_by_amplitude`
  // times the amplitude of p''. The absolute acceleration has its own second factor.
  Swept by_bend, pseudo_by_amplitude, absolute_by_amplitude;
};

struct SweptLoad {
  std::vector<double> samples;
  std::vector<double> steepest;  // change in one step, for each stretch

  std::size_t end_of(std::size_t stretch) const {
    return std::min((stretch + 1) * kStretch, samples.size() - 1);
  }
};

struct Stretch {
  Swept p, rate;                         // at its start
  Swept pseudo, absolute;                // the peaks at its samples
  Swept pseudo_margin, absolute_margin;  // the most by which those between samples pass them
};

}  // namespace randvib::records

#endif
