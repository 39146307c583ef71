// Checks a long run against the memory that its trials found. A few trial paths can miss a well
// that is seldom entered, and crowded impulses move paths between wells faster than the true ones.
#ifndef RANDVIB_SAMPLING_STATIONARY_MIXING_H
#define RANDVIB_SAMPLING_STATIONARY_MIXING_H

#include <array>
#include <cstddef>
#include <vector>

#include "sampling/stepping/stepper.h"
#include "sampling/tally.h"

namespace randvib::sampling {

// Looks at each path a few times, each a whole transient or more after the last. If the paths have
// settled, the looks are independent and alike.
class MixingCheck {
 public:
  // A path has this many samples, and the transient lasts as long as `transient` of them.
  MixingCheck(const Job& job, const Plan& plan, double samples, double transient);

  // Call it at every sample of a block, in order.
  void sample(Stepper& stepper, std::size_t number) {
    if (number % stride_ == 0) look(stepper, number / stride_);
  }

  static std::size_t tally_size(const Job& job);
  // From the sum of all the checks' tallies: whether the paths were still settling in a variable.
  static bool is_unsettled(const double* tally, std::size_t variable);

  Tally tally;

 private:
  struct Track {
    std::array<Lanes, 2> trends{};   // of the value, and of its distance from the centre
    std::array<int, kLanes> side{};  // at the last look: 1 far above, -1 far below, or 0
  };

  void look(Stepper& stepper, std::size_t number);

  const Plan& plan_;
  std::size_t stride_, looks_;
  std::vector<Track> tracks_;
};

}  // namespace randvib::sampling

#endif
