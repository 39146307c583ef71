// Steps of the masses on a grid, by Strang's splitting into maps along one axis.
#ifndef RANDVIB_GRID_STEPPING_STEPPER_H
#define RANDVIB_GRID_STEPPING_STEPPER_H

#include <optional>

#include "grid/stepping/diffusion.h"
#include "grid/stepping/flow.h"
#include "grid/stepping/rebound.h"

namespace randvib::grid {

// What has left the grid is summed as it leaves: one less the mass that remains would be noise
// below about 1e-6.
struct Masses {
  Field cells;
  double failed = 0, lost = 0;
  double diverted = 0;  // over the barrier that is not counted
  double failed_at_start = 0;
  Range failure_moments{};  // the sums of what failed times its time, and times that squared
  // From skipping steps: in the sum over the cells as a share of it, and in `failed`.
  double shape_error = 0, failed_error = 0;

  void leave(const Axis& axis, int side, double mass) {
    (axis.ends[side] != End::barrier ? lost : axis.counted[side] ? failed : diverted) += mass;
  }
};

class Stepper {
 public:
  // The maps are fitted to the law of a finite temperature.
  Stepper(const Model& model, const Axes& axes, double temperature, Tick tick);

  // The cells of a grid, counted for the time that a pass over them takes.
  static double weight(const Axes& axes);
  void advance(Masses& masses, double time, double dt, long long steps);
  // The rate of failure at the end of the last advance(), as a centred difference.
  double failure_rate(const Masses& masses);

 private:
  void drift_unforced(Masses& masses, double time, double duration);
  void step_forced(Masses& masses, double time, double dt);
  void drift(Masses& masses, int axis, double time, double duration);
  void diffuse(Masses& masses, double time, double duration);
  // The variance of these two is in squared cells.
  void diffuse_even(Masses& masses, double variance);
  void diffuse_fitted(Masses& masses, double variance);
  void diffuse_stretched(Masses& masses, double variance);
  void jump(Masses& masses, double dt);
  void to_centres(Masses& masses, int axis);
  void to_means(Masses& masses, int axis);
  // Beyond the ends the masses are their mirror image times `image`.
  void filter(Masses& masses, int axis, const Stencil& stencil, double image = 1);
  void collect(Masses& masses, int axis);

  const Model& model_;
  Axes axes_;
  Tick tick_;
  double cell_count_;
  Field spare_;
  Tilts tilts_;
  std::vector<FittedMeans> fitted_means_;  // by axis, if there are tilts
  Field fitted_kernel_;
  std::array<std::optional<Flow>, 2> flows_;
  std::optional<Diffusion> diffusion_;
  std::vector<Rebound> rebounds_;
  Field generator_, jumps_;
  double jump_dt_ = kNaN;
  Stencil kernel_;
  double kernel_variance_ = kNaN, fitted_variance_ = kNaN;
  double last_time_ = 0, last_dt_ = 0, last_failed_ = 0;
};

}  // namespace randvib::grid

#endif
