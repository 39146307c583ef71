// A statistic turns paths into a tally, and the tally of all the paths into an answer.
#ifndef RANDVIB_SAMPLING_STATISTIC_H
#define RANDVIB_SAMPLING_STATISTIC_H

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "sampling/engine.h"

namespace randvib::sampling {

// Barriers, variables and times are numbered from 0, in the job's order.
using Columns = std::map<std::string, std::vector<double>>;

class Statistic {
 public:
  virtual ~Statistic() = default;
  virtual std::unique_ptr<Recorder> recorder() const = 0;
  virtual Columns estimate(const Tally& tally) const = 0;
};

// The width to lay bins out by, even where the pilot's paths all coincided.
double bin_unit(const Plan& plan, const Spread& spread, const Output& output);

// The times that a statistic has curves for. A long run has one.
inline std::size_t time_count(const Job& job, const Plan& plan) {
  return plan.long_run ? 1 : job.times.size();
}

enum class Observed : std::uint8_t { values, envelope, extrema };

// Each keeps references to the job and the plan.
// If `timed`, it also gives the `sums` from which the moments of the passage time follow.
std::unique_ptr<Statistic> passage_statistic(const Job& job, const Plan& plan, bool timed,
                                             const Context& context);
std::unique_ptr<Statistic> moment_statistic(const Job& job, const Plan& plan,
                                            const Context& context);
std::unique_ptr<Statistic> joint_statistic(const Job& job, const Plan& plan,
                                           const Context& context);
// Of the paths that are within each barrier, if the job has any. `points` has those of each
// output, or is empty. Only a long run observes more than values.
std::unique_ptr<Statistic> density_statistic(const Job& job, const Plan& plan, Observed observed,
                                             std::vector<Vector> points, const Context& context);

}  // namespace randvib::sampling

#endif
