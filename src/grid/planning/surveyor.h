// Runs the trial paths that a question needs, and says what they show that a grid cannot do.
#ifndef RANDVIB_GRID_PLANNING_SURVEYOR_H
#define RANDVIB_GRID_PLANNING_SURVEYOR_H

#include <vector>

#include "grid/planning/pilot.h"
#include "grid/solve.h"

namespace randvib::grid {

class Surveyor {
 public:
  // The times are positive, and finite unless there is only one.
  Surveyor(const Model& model, const Question& question, const Settings& settings,
           std::vector<double> times, const Context& context, const Tick& tick);

  // At the times given. Throws where the problem does not suit a grid.
  Survey survey_checked() const;
  // At other times, up to the same last one.
  Survey survey_at(const std::vector<double>& times) const;
  const TimeFeatures& features() const { return features_; }

 private:
  Survey run(const std::vector<double>& times, double noise_factor, int split = 1) const;
  void check(const Survey& found) const;
  bool is_out_of_reach(const Survey& found) const;

  const Model& model_;
  const Question& question_;
  const Settings& settings_;
  std::vector<double> times_;
  const Tick& tick_;
  Box limits_;
  Range walls_;  // within the limits
  TimeFeatures features_;
  stationary::StableStates stable_states_;
};

}  // namespace randvib::grid

#endif
