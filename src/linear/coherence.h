// The coherence between the points of a spectrum, with a frequency in each lane.
#ifndef RANDVIB_LINEAR_COHERENCE_H
#define RANDVIB_LINEAR_COHERENCE_H

#include <vector>

#include "formula/program.h"
#include "linear/waves.h"

namespace randvib::linear {

class Coherence {
 public:
  explicit Coherence(const Spectrum& spectrum);

  // Frequencies between which it is resolved, at the least and the greatest distance.
  Vector breakpoints() const;

  void set_frequencies(const Lanes& omega);
  // The coherence times `values`, which holds `count` entries for each point.
  const Lanes* times(const Lanes* values, int count);

 private:
  const Spectrum& spectrum_;
  Program program_;
  Evaluator evaluator_;
  Vector distances_;         // that are distinct, in increasing order
  std::vector<int> places_;  // in them, of each pair of points
  std::vector<Lanes> values_, product_;
};

}  // namespace randvib::linear

#endif
