// The settled response, row (i omega - matrix)^-1 input + feedthrough. In Schur's basis the matrix
// is triangular, so a frequency costs the square of the states, and repeated modes need no care.
#ifndef RANDVIB_LINEAR_FREQUENCY_RESPONSE_H
#define RANDVIB_LINEAR_FREQUENCY_RESPONSE_H

#include <vector>

#include "linear/covariances.h"
#include "linear/waves.h"

namespace randvib::linear {

// 1 for each state that these feeds can move. Schur's basis would leave rounding in the others.
Vector reached_states(const LinearModel& model, const std::vector<Feed>& feeds);

class FrequencyResponse final : public Waves {
 public:
  FrequencyResponse(const CovarianceJob& job, const Spectrum& spectrum, const Context& context);

  void run(const Lanes& omega, double done, const Visitor& visit) override;

 private:
  void solve(const Vector& right, const Lanes& omega);
  void divide(int first, int last, const Lanes& omega);
  Lanes find_gains(const Lanes& omega, double done);

  const CovarianceJob& job_;
  const Spectrum& spectrum_;
  const Context& context_;
  const int size_, count_;  // of the states and the outputs
  // One solution serves all outputs of a feed or, with the matrix transposed, all feeds of an
  // output.
  const bool by_output_;
  Matrix triangle_, readers_;
  std::vector<Vector> sources_;

  std::vector<Lanes> state_, read_, gains_, outputs_;
};

}  // namespace randvib::linear

#endif
