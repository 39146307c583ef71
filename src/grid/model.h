// A system and its load, seen along the two axes of a grid.
#ifndef RANDVIB_GRID_MODEL_H
#define RANDVIB_GRID_MODEL_H

#include <array>
#include <functional>
#include <string>

#include "formula/program.h"
#include "formula/scan.h"
#include "grid/mesh/axis.h"
#include "model/initial.h"
#include "model/load.h"
#include "model/system.h"

namespace randvib::grid {

using Box = std::array<Range, 2>;  // by axis
constexpr Range kWholeLine{-kInfinity, kInfinity};
constexpr Box kWholePlane{kWholeLine, kWholeLine};

// Long work calls this often, with the nanoseconds that it is estimated to have taken since the
// last call. It throws to stop the work.
using Tick = std::function<void(double)>;

struct Model {
  // The system has one or two states, and the load drives one of them.
  Model(const System& system, const Load& applied, const Initial& initial);

  const System& system;
  const Initial& initial;
  const Load& applied;
  Load load;                   // as the forced state feels it
  double shift = 0;            // a drift that comes of scaling skewed Cauchy noise
  std::array<int, 2> state{};  // of each axis; -1 for the unforced axis of a first-order system
  bool steep = false;  // the drift rises within so small a part of a cell that it as good as jumps

  bool is_plane() const { return state[kUnforced] >= 0; }
  int first_axis() const { return is_plane() ? kUnforced : kForced; }
  int axis_of(int state_number) const {
    return state_number == state[kForced] ? kForced : kUnforced;
  }
  const std::string& name(int axis) const { return system.names[state[axis]]; }

  bool has_jumps() const { return !load.levy.empty() || !load.impulses.empty(); }
  bool has_heavy_tails() const { return !load.levy.empty(); }
  bool only_impulses() const { return load.white.empty() && load.levy.empty(); }
  bool drift_varies(int axis) const;
  bool drift_jumps(int axis) const { return steep || system.forces()[state[axis]].may_jump(); }
  bool is_autonomous() const { return !system.depends_on_time() && !load.white_is_modulated(); }
  // Whether the drift and the modulation are free of jumps and kinks.
  bool is_smooth() const;

  // The drift along both axes, at the point of a box that is nearest to `point`.
  Exprs drift(const Exprs& point, Expr time, const Box& box) const;
  std::vector<double> states_at(double unforced, double forced) const;
  double drift(int axis, double unforced, double forced, double time) const;
  [[noreturn]] void refuse_not_finite(double unforced, double forced) const;
};

}  // namespace randvib::grid

#endif
