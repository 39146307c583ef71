#include "grid/planning/far_field.h"

#include <algorithm>

#include "core/errors.h"
#include "stationary/restoring_force.h"

namespace randvib::grid {
namespace {

// Everywhere: van der Pol's oscillator does so only near the middle, and has a stationary law.
bool feeds_fast_motion(const Model& model) {
  const std::array<double, 5> places{-1e10, -1, 0, 1, 1e10};
  return std::all_of(places.begin(), places.end(), [&](double place) {
    return model.drift(kForced, place, 1e20, 0) > model.drift(kForced, place, -1e20, 0);
  });
}

bool keeps_volume(const Model& model) {
  Graph graph;
  const Exprs point = graph.inputs(2);
  const Exprs rates = model.drift(point, graph.constant(0), {kWholeLine, kWholeLine});
  const auto is_free = [&](int axis) { return !graph.depends(rates[axis], point[axis]); };
  return is_free(kUnforced) && is_free(kForced);
}

// The system has a position_state().
bool is_held(const Model& model, int side) {
  const double start = model.initial.mean[model.system.position_state()];
  return std::isfinite(model.stops[side]) ||
         stationary::RestoringForce(model.mean_system(), {}, start).holds(side);
}

std::string describe_open_side(const Model& model, int side) {
  return message("nothing pulls ", model.system.names[model.system.position_state()],
                 " back from far ", side == 1 ? "above" : "below", " zero");
}

}  // namespace

Range find_walls(const Model& model) {
  Range walls = kWholeLine;
  const int position = model.system.position_state();
  if (position < 0) return walls;
  const stationary::RestoringForce force(model.mean_system(), {}, model.initial.mean[position]);
  for (int side = 0; side < 2; ++side) {
    if (force.limit(side).kind == stationary::RestoringForce::Limit::Kind::wall)
      walls[side] = force.limit(side).place;
  }
  return walls;
}

void check_confined(const Model& model) {
  const int position = model.system.position_state();
  const bool known_form = position >= 0;
  for (int side = 1; side >= 0 && known_form; --side) {
    if (!is_held(model, side)) stationary::refuse_stationary(describe_open_side(model, side));
  }
  if (model.restitution != Range{1, 1}) return;
  if (keeps_volume(model)) stationary::refuse_stationary("`system` has no damping");
  if (known_form && model.is_plane() && feeds_fast_motion(model)) {
    stationary::refuse_stationary("the damping of `system` is negative at high speed");
  }
}

void check_return(const Model& model, const Box& barriers) {
  const int position = model.system.position_state(), axis = model.first_axis();
  if (position != model.state[axis] || barriers[axis] == kWholeLine) return;
  for (int side = 0; side < 2; ++side) {
    if (std::isfinite(barriers[axis][side]) || is_held(model, side)) continue;
    const std::string cause = describe_open_side(model, side) + ", where there is no barrier.";
    // Such noise may itself bring a path back from any distance.
    if (model.has_heavy_tails() || model.has_varying_gains())
      throw CaveatError("The mean passage time may be infinite, because " + cause);
    throw InputError("The mean passage time is infinite, because " + cause +
                     " Give both barriers, or ask first_passage() about finite `times`.");
  }
}

stationary::StableStates find_resting_places(const Model& model, const Box& limits,
                                             const Context& context) {
  stationary::StableStates found =
      stationary::find_stable_states(model.mean_system(), {}, model.initial.mean, context);
  const Box box = model.within_stops(limits);
  for (int side = 0; side < 2; ++side) {
    const double place = model.stops[side];
    if (std::isfinite(place) && (2 * side - 1) * model.drift(kForced, place, 0, 0) >= 0)
      found.points.push_back(model.states_at(place, 0));
  }
  const auto is_outside = [&](const Vector& point) {
    for (int axis = model.first_axis(); axis < 2; ++axis) {
      const double place = point[model.state[axis]];
      if (place < box[axis][0] || place > box[axis][1]) return true;
    }
    return false;
  };
  std::vector<Vector>& points = found.points;
  points.erase(std::remove_if(points.begin(), points.end(), is_outside), points.end());
  std::sort(points.begin(), points.end());
  points.erase(std::unique(points.begin(), points.end()), points.end());
  return found;
}

}  // namespace randvib::grid
