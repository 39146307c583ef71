#include "grid/model.h"

#include <algorithm>

#include "core/errors.h"

namespace randvib::grid {
namespace {

Expr clamp(Expr value, Range range) {
  if (range[0] > -kInfinity) value = apply(Op::max, value, range[0]);
  return range[1] < kInfinity ? apply(Op::min, value, range[1]) : value;
}

}  // namespace

Model::Model(const System& typed, const Load& given, const Initial& start)
    : system(typed), initial(start), applied(given) {
  state[kForced] = system.size() == 2 && system.input()[0] == 0 ? 1 : 0;
  state[kUnforced] = system.size() == 2 ? 1 - state[kForced] : -1;
  const double gain = system.input()[state[kForced]], size = std::abs(gain);
  if (gain == 0) return;
  for (const WhiteNoise& noise : applied.white) {
    if (noise.intensity == 0) continue;
    load.white.push_back({gain * gain * noise.intensity, noise.modulation});
  }
  for (const LevyNoise& noise : applied.levy) {
    shift += load.levy.emplace_back(noise.scaled(gain)).shift;
  }
  for (const ImpulseTrain& train : applied.impulses) {
    if (train.rate == 0 || (train.mean == 0 && train.sd == 0)) continue;
    load.impulses.push_back({train.rate, gain * train.mean, size * train.sd});
  }
}

bool Model::drift_varies(int axis) const {
  return state[axis] >= 0 && system.forces()[state[axis]].uses(system.time_argument());
}

bool Model::is_smooth() const {
  const auto rough = [](const WhiteNoise& noise) { return noise.modulation.has_corner(); };
  return !steep &&
         std::none_of(system.forces().begin(), system.forces().end(),
                      std::mem_fn(&Formula::has_corner)) &&
         std::none_of(load.white.begin(), load.white.end(), rough);
}

Exprs Model::drift(const Exprs& point, Expr time, const Box& box) const {
  Exprs states(system.size());
  for (int axis = first_axis(); axis < 2; ++axis) {
    states[state[axis]] = clamp(point[axis], box[axis]);
  }
  const Exprs rates = system.rates_at({states, time});
  return {is_plane() ? rates[state[kUnforced]] : time.graph->constant(0),
          rates[state[kForced]] + shift};
}

std::vector<double> Model::states_at(double unforced, double forced) const {
  std::vector<double> states(system.size(), unforced);
  states[state[kForced]] = forced;
  return states;
}

double Model::drift(int axis, double unforced, double forced, double time) const {
  return system.rate(state[axis], system.arguments(states_at(unforced, forced), time)) +
         (axis == kForced ? shift : 0);
}

void Model::refuse_not_finite(double unforced, double forced) const {
  throw UnsuitedError(message(
      "The formula of `system` gives NaN near ",
      is_plane() ? message(name(kUnforced), " = ", unforced, ", ") : "", name(kForced), " = ",
      forced,
      ", which the grid must cover. Guard it with abs() or ifelse(), or give a smaller `domain`."));
}

}  // namespace randvib::grid
