#include "grid/planning/surveyor.h"

#include <algorithm>
#include <utility>

#include "core/errors.h"
#include "grid/planning/far_field.h"
#include "stationary/restoring_force.h"

namespace randvib::grid {
namespace {

// At the last of these, the amplified paths reach about eleven deviations.
constexpr std::array<double, 3> kNoiseFactors{2.4, 3.1, 4};
// Sums of a few impulses have longer tails than a normal law.
constexpr double kImpulseFactor = 8;
// If paths run away even at this factor, so does a share of the probability that matters.
constexpr double kLeastNoiseFactor = 1.3;
constexpr int kEnoughHits = kAmplifiedPaths / 25;

Box limits_of(const Question& question, const Settings& settings) {
  Box limits = question.barriers;
  for (int axis = 0; axis < 2; ++axis) {
    const Range domain = settings.domain[axis];
    if (std::isnan(domain[0])) continue;
    limits[axis] = {std::max(limits[axis][0], domain[0]), std::min(limits[axis][1], domain[1])};
    if (limits[axis][0] >= limits[axis][1]) {
      throw InputError("`domain` holds nothing of what lies between the barriers. Widen it.");
    }
  }
  return limits;
}

int hits_of(const Survey& found, std::array<bool, 2> sides = {true, true}) {
  int sum = 0;
  for (const auto& hits : found.hits) sum += (sides[0] ? hits[0] : 0) + (sides[1] ? hits[1] : 0);
  return sum;
}

// Until the first impulse, paths from one point stay together.
void check_density_exists(const Model& model, const Question& question, const Settings& settings,
                          double time) {
  if (!question.is_density()) return;
  if (!model.only_impulses() || model.initial.sd[model.state[kForced]] > 0) return;
  double expected = 0;
  for (const ImpulseTrain& train : model.load.impulses) expected += train.rate * time;
  if (std::exp(-expected) < settings.tolerance) return;
  throw CaveatError(message("By the time ", time, " a share ", std::exp(-expected),
                            " of the paths has met no impulse. They stand at one point, which has "
                            "no density. A start from a gaussian_state() would spread them."));
}

}  // namespace

Surveyor::Surveyor(const Model& model, const Question& question, const Settings& settings,
                   std::vector<double> times, const Context& context, const Tick& tick)
    : model_(model),
      question_(question),
      settings_(settings),
      times_(std::move(times)),
      tick_(tick),
      limits_(limits_of(question, settings)),
      walls_(find_walls(model)) {
  const Range reach = model.within_stops(limits_)[model.first_axis()];
  if (walls_[0] <= reach[0]) walls_[0] = -kInfinity;
  if (walls_[1] >= reach[1]) walls_[1] = kInfinity;
  if (times_.back() == kInfinity) {
    question.is_passage() ? check_return(model, question.barriers) : check_confined(model);
    stable_states_ = find_resting_places(model, limits_, context);
  }
  check_density_exists(model, question, settings, times_.front());
  features_ = find_time_features(model.system, model.load, times_.back(), kCoarseness, context);
}

Survey Surveyor::run(const std::vector<double>& times, double noise_factor, int split) const {
  const auto limit = [this](double radians) { return settings_.limit_over(radians); };
  return survey(model_, times,
                {features_, stable_states_, limits_, noise_factor, split, walls_,
                 question_.quantity == Quantity::passage_time, limit},
                tick_);
}

// The noise factor rises until enough paths fail to show the way there.
Survey Surveyor::survey_at(const std::vector<double>& times) const {
  const double noise_factor = std::sqrt(10 - std::log(settings_.tolerance)) / 2.2;
  Survey found = run(times, noise_factor);
  if (found.ran_away && (times.back() < kInfinity || model_.has_varying_gains()) &&
      !question_.is_passage()) {
    return run(times, kLeastNoiseFactor);
  }
  if (!question_.is_passage() || model_.has_heavy_tails()) return found;
  for (const double larger : kNoiseFactors) {
    if (found.ran_away || found.gave_up || hits_of(found, question_.counted) >= kEnoughHits) break;
    if (larger > noise_factor) found = run(times, larger);
  }
  // Paths fail while they are spread out. What they shrink to once the load has died needs no
  // cells.
  for (Mark& mark : found.marks) {
    for (int axis = 0; axis < 2; ++axis) {
      mark.spread[axis].core = std::max(mark.spread[axis].core, mark.broadest[axis] / 40);
    }
  }
  return found;
}

Survey Surveyor::survey_checked() const {
  Survey found = survey_at(times_);
  check(found);
  found.out_of_reach = question_.quantity == Quantity::passage && is_out_of_reach(found);
  // The paths' own test of mixing knows only wells that lie side by side.
  if (!stable_states_.is_complete && stable_states_.points.size() > 1) found.mixes = false;
  // Paths that start again from others show nothing of it.
  if (question_.quantity == Quantity::passage_time) found.mixes = stable_states_.points.size() < 2;
  return found;
}

void Surveyor::check(const Survey& found) const {
  const double horizon = times_.back();
  // A step would carry mass over the pole, to where the force has the other sign.
  if (!std::isnan(found.wall)) {
    throw UnsuitedError(message("The force has a pole at ", model_.name(model_.first_axis()), " = ",
                                found.wall,
                                ", which a grid cannot cover. Use monte_carlo(), or "
                                "give a `domain` that ends short of it."));
  }
  if (question_.quantity == Quantity::passage_time) {
    if (found.ran_away) {
      throw CaveatError(
          "Paths may run away to infinity without meeting a barrier, and their "
          "mean time to it is then infinite.");
    }
    if (std::min(found.settled, found.extinct) < kInfinity) return;
    const Range watched = question_.barriers[model_.first_axis()];
    if (std::isinf(watched[0]) == std::isinf(watched[1]))
      throw UnsuitedError("The paths that have not failed settle too slowly for a grid.");
    throw CaveatError(
        "Paths go on spreading on the side with no barrier, so the mean or the "
        "deviation of the passage time may be infinite.");
  }
  if (horizon == kInfinity && found.ran_away)
    stationary::refuse_stationary("paths run away to infinity");
  if (horizon == kInfinity && found.settled == kInfinity) {
    if (model_.system.position_state() >= 0) {
      throw UnsuitedError("The response settles too slowly for a grid to find its stationary law.");
    }
    throw StationaryError(
        "No stationary law was found: the response still spreads after tens of thousands of the "
        "system's own time scales. Ask about finite `times`.");
  }
  if (found.ran_away && question_.quantity == Quantity::moments) {
    throw CaveatError("Some paths run away to infinity, so only the others have moments.");
  }
  if (found.ran_away) {
    throw UnsuitedError(
        "Paths run away to infinity, where no grid can follow them. Use monte_carlo(), finite "
        "barriers on both sides, or a `domain`.");
  }
  const bool boxed =
      !std::isnan(settings_.domain[kForced][0] + settings_.domain[model_.first_axis()][0]);
  if (found.gave_up && !boxed) {
    throw UnsuitedError(message("The time ", horizon,
                                " is too long beside the system's fastest motion for a grid. Use "
                                "monte_carlo() or an earlier time."));
  }
}

// No amplified path may come near a barrier, between steps either. That puts it over ten deviations
// away, if the paths are right; so they run again at half the step, and the gap that is left must
// be more than twice what that changes, and a deviation besides.
bool Surveyor::is_out_of_reach(const Survey& found) const {
  if (question_.barriers == kWholePlane) return true;
  if (hits_of(found) > 0 || model_.has_heavy_tails() || found.gave_up) return false;
  if (model_.has_varying_gains()) return false;
  const Survey finer = run(times_, model_.has_jumps() ? kImpulseFactor : kNoiseFactors.back(), 2);
  if (hits_of(finer) > 0 || finer.ran_away || finer.gave_up || !std::isnan(finer.wall))
    return false;
  const Mark &first = found.marks.back(), &second = finer.marks.back();
  for (int axis = model_.first_axis(); axis < 2; ++axis) {
    const double deviation = second.broadest[axis] / (6 * kNoiseFactors.back());
    for (int side = 0; side < 2; ++side) {
      const double reached = second.so_far[axis][side];
      const double gap = std::abs(question_.barriers[axis][side] - reached);
      if (!(gap > 2 * std::abs(reached - first.so_far[axis][side]) + deviation)) return false;
    }
  }
  return true;
}

}  // namespace randvib::grid
