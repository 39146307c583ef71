// Trial runs for a long run: how fast the system forgets, and where its variables lie.
#ifndef RANDVIB_SAMPLING_STATIONARY_SURVEY_H
#define RANDVIB_SAMPLING_STATIONARY_SURVEY_H

#include <functional>
#include <vector>

#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

// Runs one block of trial paths of a job with two times, and calls `look` after each step between
// them. Returns the number of paths lost.
int walk_trial(const Job& job, const Plan& plan, const Context& context,
               const std::function<void(Stepper&)>& look);

// The values of one variable on all the paths that were never lost, a look at a time.
struct Trace {
  std::vector<double> values;
  std::size_t paths = 0;

  Spread spread() const;
  double mean() const;
};

struct Survey {
  std::vector<Trace> traces;  // of the job's variables
  int lost = 0;
  double spacing = 0;  // of the looks
};
Survey survey(const Job& job, Plan plan, const Context& context);

// At least `count` impulses a path by the job's last time, so that a trial sees what they do.
Job with_frequent_impulses(Job job, double count);

struct MixingTime {
  double memory;
  double transient;                     // by when the start is forgotten
  double oscillation = 0, fastest = 0;  // of a linear system: its highest frequency, and rate
  double step = 0;                      // that any other system's trials needed
};

// Past this many steps a trial is dear. One that is still spreading is not made longer, and those
// that only size the run are cut to a few memory times.
constexpr double kLongTrial = 2e5;

// From the modes of a linear system, and otherwise from ever longer trials. Throws a
// StationaryError where the system does not settle.
MixingTime find_mixing_time(const Job& job, const Context& context);

[[noreturn]] void refuse_runaway(double time);

}  // namespace randvib::sampling

#endif
