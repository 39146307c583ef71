// The matrix of a stiff structure, which the exponential Runge-Kutta step of Cox and Matthews
// (2002) follows exactly. The step is then as long as the devices and the loads allow.
#ifndef RANDVIB_SAMPLING_STEPPING_STIFF_PART_H
#define RANDVIB_SAMPLING_STEPPING_STIFF_PART_H

#include <array>
#include <map>
#include <mutex>
#include <vector>

#include "model/linear_model.h"
#include "sampling/job.h"

namespace randvib::sampling {

// The longest step to try if the matrix is far faster than the loads and than its own slowest mode,
// and otherwise 0.
double step_if_stiff(const Job& job, double coarseness, const Context& context);

class StiffPart {
 public:
  // What a factor of the step acts on. All but the first two take the rates of the `forced` states.
  enum Factor { kWhole, kHalf, kOverHalf, kAtStart, kAtMiddle, kAtEnd, kFactors };
  struct Entry {
    int factor, row, column;
  };

  // For steps up to `longest`.
  StiffPart(const System& system, double longest);
  // Of the entries, for a step of this length. Threads may call it.
  const Vector& values(double length) const;

  std::vector<int> forced;     // the states that have a force or a load
  std::vector<Entry> entries;  // that are not negligible

 private:
  std::array<Matrix, kFactors> factors(double length) const;

  LinearModel model_;
  mutable std::mutex mutex_;
  mutable std::map<double, Vector> known_;
};

}  // namespace randvib::sampling

#endif
