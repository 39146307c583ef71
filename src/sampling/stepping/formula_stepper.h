// Steps any typed system. A step whose error is gross on some path, as at a stiff wall or after a
// huge jump, is taken again on that path alone, in substeps.
#ifndef RANDVIB_SAMPLING_STEPPING_FORMULA_STEPPER_H
#define RANDVIB_SAMPLING_STEPPING_FORMULA_STEPPER_H

#include <array>
#include <cstdint>
#include <vector>

#include "sampling/stepping/scheme.h"
#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

// A bit for each lane.
using LaneSet = std::array<std::uint64_t, kLanes / 64>;
inline bool holds(const LaneSet& set, int lane) { return (set[lane / 64] >> (lane % 64) & 1) != 0; }
inline void add_lane(LaneSet& set, int lane) { set[lane / 64] |= std::uint64_t{1} << (lane % 64); }

class FormulaStepper final : public Stepper {
 public:
  FormulaStepper(const Setting& setting, const Scheme& scheme);

  void start(const Draws& draws) override;
  void advance(const Step& step) override;
  const Lanes& value(int variable) override;

  // The last step's largest error on this path, relative to the size of the state.
  double relative_error(int lane) const;
  bool is_safe(int lane) const {
    return job_.barriers.empty() ||
           (extremes.high[lane] < box_.upper && extremes.low[lane] > box_.lower);
  }

  // From the plan. The pilot, which finds them, changes them as it goes.
  std::vector<double> scale;
  // How many paths were unresolved within their usual range, which shows the step to be too long.
  int stuck_nearby = 0;

 private:
  struct Substep {
    int lane;
    double done, length;
    int not_finite;      // how many tries gave no number
    double stretch = 1;  // the time for which the path moves, over the step's length
  };

  struct Jump {
    double size, delay;  // after the middle of its span
  };

  void apply_jumps(const Step& step);
  void set_load(const Step& step);
  void flag_inaccurate(double tolerance, LaneSet& lanes);
  void flag_timed_jumps(const Step& step, LaneSet& lanes);
  void update_extremes(const Step& step);
  double margin_after(const Step& step);
  void park(int lane);
  bool has_run_away(Evaluator& machine, int lane, bool after) const;
  bool is_beyond(double scales, Evaluator& machine, int lane) const;
  [[noreturn]] void fail_not_finite(Evaluator& machine, int lane, double time) const;
  double relative(double error, int state, double value) const;

  // In substeps.cpp.
  void mend(const LaneSet& troubled, const Step& step);
  bool needs_substeps(int lane, const Step& step);
  // The largest that began this step on a path, or one of size 0 if it was too small to matter.
  Jump large_jump(int lane, const Step& step) const;
  void place_jumps(std::vector<Substep>& parts, const Step& step);
  double substep_error(int lane);
  void prepare_substep(const Substep& part, const Step& step);
  // Returns whether the path has reached the end of the step, or stopped.
  bool judge_substep(Substep& part, const Step& step);

  const Setting& setting_;
  const Scheme& scheme_;
  const Job& job_;
  const int size_;
  const Barrier box_;
  const double watched_jump_;
  Evaluator machine_, parts_, accelerations_;
  SmoothLoad smooth_;
  LevyJumps levy_;
  Impulses impulses_;
  const bool times_all_impulses_;
  LaneSet struck_{};                    // by an impulse at the start of this step
  std::array<Jump, kLanes> strikes_{};  // the largest on each of those
  Draws draws_{};
  double time_ = 0;
  double noise_sd_ = 0;
  struct {
    double span, white, value;
  } margin_{};  // the last one worked out
  bool accelerations_ready_ = false;
  std::array<double, kLanes> substeps_{};  // spent on each path
  struct Kept {
    int lane;
    double high, low;
  };
  std::vector<Kept> mended_;  // the extremes of paths that took substeps in this step
};

}  // namespace randvib::sampling

#endif
