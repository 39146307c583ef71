// The paths of grid/planning/pilot.h: blocks of the sampling engine, with steps that the pilot
// chooses.
#ifndef RANDVIB_GRID_PLANNING_TRIAL_PATHS_H
#define RANDVIB_GRID_PLANNING_TRIAL_PATHS_H

#include <array>
#include <deque>
#include <vector>

#include "grid/planning/pilot.h"
#include "sampling/trial.h"

namespace randvib::grid {

class TrialPaths {
 public:
  static constexpr int kPlain = 2 * kLanes;  // these come first
  static constexpr int kPaths = kPlain + kAmplifiedPaths;

  TrialPaths(const Model& model, const TrialSettings& settings, double horizon);

  // The inverse time scale of each path, from secants of a width by axis: a derivative would miss
  // a jump in the drift, and be infinite at a cusp.
  const std::vector<double>& rates(double time, Range width);
  // Returns false if a path has run away.
  bool step(double time, double dt, double usual_rate);
  // Restarts the paths that are beyond a limit, and returns the share of the plain ones that were.
  // At the start, paths that have nowhere else to go stand on the limit.
  double enforce_limits(Survey& survey, bool at_start);

  const std::vector<double>& states(int axis) const { return states_[axis]; }
  // How far the paths went within the last step, along an axis that has limits.
  Range turned(int axis) const { return turned_[axis]; }
  bool is_extinct() const { return extinct_; }
  // Amplified paths must meet impulses however rare those are.
  double impulse_rate(double usual_rate) const;

 private:
  sampling::Stepper& block_of(int path) { return *blocks_[path / kLanes]; }
  void set_state(int path, int axis, double value);
  void start_in(const stationary::StableStates& stable, bool keeps_start);
  void advance(int first, double time, double dt, double usual_rate);
  void read_states();
  void copy_path(int from, int to);

  const Model& model_;
  Box limits_;
  double noise_factor_, horizon_;
  std::vector<int> watched_axes_;
  std::array<sampling::Job, 2> jobs_;  // plain and amplified
  sampling::Plan plan_;
  const sampling::SpectralBases no_bases_;
  const Context context_;
  sampling::Scheme scheme_;
  std::deque<sampling::Trial> blocks_;
  std::array<double, kPaths / kLanes> jump_clocks_{};
  Program rate_program_;
  Evaluator rate_evaluator_;
  Stream random_{1, 0, Purpose::selection};
  std::array<std::vector<double>, 2> states_{Vector(kPaths), Vector(kPaths)};
  Box turned_{Range{kInfinity, -kInfinity}, Range{kInfinity, -kInfinity}};
  std::vector<double> rates_ = Vector(kPaths);
  bool extinct_ = false;
};

}  // namespace randvib::grid

#endif
