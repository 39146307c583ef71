// The paths of grid/planning/pilot.h, and their steps.
#ifndef RANDVIB_GRID_PLANNING_TRIAL_PATHS_H
#define RANDVIB_GRID_PLANNING_TRIAL_PATHS_H

#include <vector>

#include "core/random.h"
#include "grid/planning/pilot.h"

namespace randvib::grid {

class TrialPaths {
 public:
  static constexpr int kCold = 2 * kLanes;  // these come first
  static constexpr int kPaths = kCold + kAmplifiedPaths;

  TrialPaths(const Model& model, const Trial& trial, double horizon);

  // The inverse time scale of each path, from secants of a width by axis: a derivative would miss
  // a jump in the drift, and be infinite at a cusp.
  const std::vector<double>& rates(double time, Range width);
  // Returns false if a path has run away.
  bool step(double time, double dt, double usual_rate);
  // Restarts the paths that are beyond a limit, and returns the share of the cold ones that were.
  // At the start, paths that have nowhere else to go stand on the limit.
  double enforce_limits(Survey& survey, bool at_start);

  const std::vector<double>& states(int axis) const { return states_[axis]; }
  // How far the paths went within the last step, along an axis that has limits.
  Range turned(int axis) const { return turned_[axis]; }
  bool is_extinct() const { return extinct_; }
  double impulse_rate(double usual_rate) const;

 private:
  void start_from_law();
  void start_from_table();
  void start_in(const stationary::StableStates& stable);
  void load_block(Evaluator& evaluator, int first) const;
  bool drift(double time, double dt);
  void kick(double time, double dt, double usual_rate);
  double amplified_rate(const ImpulseTrain& train, double usual_rate) const;
  double impulse_sum(const ImpulseTrain& train, double expected);
  void copy_path(int from, int to);

  const Model& model_;
  Box limits_;
  double noise_factor_, horizon_;
  Program rate_program_, step_program_;
  Evaluator rate_evaluator_, step_evaluator_;
  BlockStreams normals_;
  Stream random_;
  std::array<std::vector<double>, 2> states_, turns_;
  Box turned_{Range{kInfinity, -kInfinity}, Range{kInfinity, -kInfinity}};
  std::vector<double> rates_;
  bool extinct_ = false;
};

}  // namespace randvib::grid

#endif
