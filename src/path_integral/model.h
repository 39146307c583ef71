// A system and its load, seen along the two axes of a grid.
#ifndef RANDVIB_PATH_INTEGRAL_MODEL_H
#define RANDVIB_PATH_INTEGRAL_MODEL_H

#include <array>
#include <functional>
#include <string>

#include "formula/scan.h"
#include "model/initial.h"
#include "model/load.h"
#include "model/program.h"
#include "model/system.h"
#include "path_integral/axis.h"

namespace randvib::grid {

using Box = std::array<Range, 2>;  // by axis
constexpr Range kWholeLine{-kInfinity, kInfinity};

// Long work calls this often, with the nanoseconds that it is estimated to have taken since the
// last call. It throws to stop the work.
using Tick = std::function<void(double)>;

struct Model {
  // The system has one or two states, and the load drives one of them.
  Model(const System& system, const Load& applied, const Initial& initial);

  const System& system;
  const Initial& initial;
  const Load& applied;
  Load load;                   // as the noisy state feels it
  double shift = 0;            // a drift that comes of scaling skewed Cauchy noise
  std::array<int, 2> state{};  // of each axis; -1 for the quiet axis of a first-order system
  bool steep = false;  // the drift rises within so small a part of a cell that it as good as jumps

  bool is_plane() const { return state[kQuiet] >= 0; }
  int first_axis() const { return is_plane() ? kQuiet : kNoisy; }
  int axis_of(int state_number) const { return state_number == state[kNoisy] ? kNoisy : kQuiet; }
  const std::string& name(int axis) const { return system.names[state[axis]]; }

  bool has_jumps() const { return !load.levy.empty() || !load.impulses.empty(); }
  bool has_heavy_tails() const { return !load.levy.empty(); }
  bool only_impulses() const { return load.white.empty() && load.levy.empty(); }
  bool drift_varies(int axis) const;
  bool drift_jumps(int axis) const { return steep || system.drift[state[axis]].may_jump(); }
  bool is_autonomous() const { return !system.depends_on_time() && !load.white_is_modulated(); }
  // Whether the drift and the modulation are free of jumps and kinks.
  bool is_smooth() const;

  // The drift along both axes, at the point of a box that is nearest to `point`.
  Exprs drift(const Exprs& point, Expr time, const Box& box) const;
  std::vector<double> states_at(double quiet, double noisy) const;
  double drift(int axis, double quiet, double noisy, double time) const;
  [[noreturn]] void refuse_not_finite(double quiet, double noisy) const;
};

}  // namespace randvib::grid

#endif
