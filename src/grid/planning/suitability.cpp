#include "grid/planning/suitability.h"

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "core/errors.h"
#include "grid/start.h"

namespace randvib::grid {
namespace {

// Below this the density of the displacement is infinite at the wall (Burkhardt and Kotsev, 2004).
constexpr double kLeastRestitution = 0.5;
// Below this it rises to its value there as a power of under 1 / 6, which no cells follow.
constexpr double kLeastForDensity = 0.7;
constexpr double kMostBehindWall = 1e-9;
constexpr int kGainSamples = 2048, kSearchBits = 24;
constexpr double kSomeTime = 0.618;  // of the last, at which no modulation is likely to be 0
// Noise vanishes where its intensity is under this share of that a cell away.
constexpr double kVanishing = 1e-4;

void check_stops(const Model& model, const Question& question) {
  Box behind = model.within_stops(kWholePlane);
  behind[kUnforced] = {std::nextafter(model.stops[0], -kInfinity),
                       std::nextafter(model.stops[1], kInfinity)};
  const char* cause = nullptr;
  if (model.has_jumps()) cause = "under white noise alone";
  if (question.barriers[kForced] != kWholeLine) cause = "with no barrier on the velocity";
  if (start_outside(model, behind) > kMostBehindWall)
    cause = "with no part of `initial` behind them";
  if (cause != nullptr) throw UnsuitedError(message("A grid takes walls only ", cause, "."));
  for (int side = 0; side < 2; ++side) {
    const Vector& at = question.at[kUnforced];
    const bool asks_at_wall =
        question.is_density() && question.wanted[kUnforced] &&
        (at.empty() || std::count(at.begin(), at.end(), model.stops[side]) > 0);
    const double least = asks_at_wall ? kLeastForDensity : kLeastRestitution;
    if (model.restitution[side] >= least) continue;
    throw UnsuitedError(
        message("With a restitution under ", least,
                ", paths crowd at the wall too closely for a grid. Use monte_carlo()."));
  }
}

// The noise and the forced state's drift along the first axis; for an oscillator, at rest.
struct RestLine {
  double intensity(double place) const {
    return model.intensity(place, model.is_plane() ? 0 : place, time);
  }
  double drift(double place) const {
    return model.drift(kForced, place, model.is_plane() ? 0 : place, time);
  }
  double beside(double place, double offset) const {
    return std::fmax(intensity(place - offset), intensity(place + offset));
  }

  const Model& model;
  double time;
};

// Where the noise vanishes, paths go by the drift alone. They pass if that is strong enough to keep
// the density finite. If it is 0 too and the factor is smooth, they never arrive, and a grid leaks
// too little there to matter, unless it has for ever or a barrier lies beyond.
bool is_harmless(const RestLine& line, const Question& question, const Plan& plan, double place,
                 double sample) {
  const double product = line.drift(place - sample) * line.drift(place + sample);
  if (std::isnan(product)) line.model.refuse_not_finite(place, line.model.is_plane() ? 0 : place);
  const bool rests = product <= 0;
  if (line.model.is_plane()) return !rests || !plan.is_stationary();
  if (question.quantity == Quantity::passage_time) return false;
  const double near = sample / 100, slope = line.beside(place, near) / near;
  if (!rests) return std::abs(line.drift(place)) > slope;
  const bool is_smooth = 10 * slope < line.beside(place, sample) / sample;
  const double beyond = question.barriers[kForced][place < line.model.initial.mean[0] ? 0 : 1];
  return is_smooth && !plan.is_stationary() && std::isinf(beyond);
}

}  // namespace

void place_stops(Model& model, Question& question) {
  for (const Wall& wall : model.system.walls) {
    if (wall.position != model.state[kUnforced] || wall.position != model.system.position_state())
      throw UnsuitedError(
          "A grid takes walls only on an oscillator with its noise on the velocity.");
    const int side = wall.inward > 0 ? 0 : 1;
    double& barrier = question.barriers[kUnforced][side];
    if (!(wall.inward * wall.at > std::max(wall.inward * barrier, wall.inward * model.stops[side])))
      continue;
    barrier = kWholeLine[side];
    model.stops[side] = wall.at;
    model.restitution[side] = wall.restitution;
  }
  if (!model.has_stops()) return;
  if (question.quantity == Quantity::passage_time && question.barriers == kWholePlane)
    throw InputError("The mean passage time is infinite, because every barrier is behind a wall.");
  check_stops(model, question);
}

bool check_gains(const Model& model, const Question& question, const Plan& plan) {
  if (!model.load.on(0).white.empty() || !model.has_varying_gains()) return false;
  const int axis = model.first_axis();
  if (model.system.position_state() != model.state[axis]) {
    if (!plan.is_stationary()) return true;
    throw UnsuitedError("A grid cannot tell that this system's noise keeps it moving for ever.");
  }
  const RestLine line{model, model.is_autonomous() ? 0 : kSomeTime * plan.times.back()};
  const AxisPlan& own = plan.axes[axis];
  const double sample = width_of(own.range) / kGainSamples;
  bool vanishes = false;
  for (int k = 0; k <= kGainSamples; ++k) {
    const double middle = own.range[0] + k * sample;
    const auto at = [&](double offset) {
      return line.intensity(std::clamp(middle + offset * sample, own.range[0], own.range[1]));
    };
    if (at(0) > at(-1) || at(0) > at(1) || at(0) > line.beside(middle, own.spacing) / 2) continue;
    const auto [offset, least] = boost::math::tools::brent_find_minima(at, -1.0, 1.0, kSearchBits);
    const double place = std::clamp(middle + offset * sample, own.range[0], own.range[1]);
    if (!(least <= kVanishing * line.beside(place, own.spacing))) continue;
    vanishes = true;
    if (is_harmless(line, question, plan, place, sample)) continue;
    throw UnsuitedError(message("The noise vanishes near ", model.name(axis), " = ",
                                std::abs(place) < sample ? 0 : place,
                                ", and a grid cannot tell whether paths stop there or pass."));
  }
  return vanishes;
}

}  // namespace randvib::grid
