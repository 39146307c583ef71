#include "grid/planning/within_cells.h"

#include <algorithm>
#include <set>

#include "core/errors.h"
#include "grid/planning/suitability.h"
#include "grid/safety_factors.h"
#include "model/state_features.h"

namespace randvib::grid {
namespace {

// More point masses than this are each too light to matter.
constexpr std::size_t kMostAtoms = 2000;

// Where impulses of fixed sizes take a state that does not drift, up to the first places outside.
std::set<double> atoms_of(const Model& model, Range range, double spacing) {
  std::set<double> atoms{model.initial.mean[0]};
  std::vector<double> pending{model.initial.mean[0]};
  while (!pending.empty() && atoms.size() < kMostAtoms) {
    const double from = pending.back();
    pending.pop_back();
    for (const ImpulseTrain& train : model.load.impulses) {
      const double to = from + train.mean;
      const auto near = atoms.lower_bound(to - spacing / 100);
      if (train.sd > spacing || (near != atoms.end() && *near < to + spacing / 100)) continue;
      atoms.insert(to);
      if (to > range[0] && to < range[1]) pending.push_back(to);
    }
  }
  return atoms;
}

// A grid would put half of such a mass on each side.
void check_atoms(const Model& model, const Question& question, const Plan& plan) {
  const AxisPlan& axis = plan.axes[kForced];
  if (model.is_plane() || !model.only_impulses() || model.initial.sd[0] > axis.spacing) return;
  const std::set<double> atoms = atoms_of(model, axis.range, axis.spacing);
  for (const double barrier : question.barriers[kForced]) {
    const auto near = atoms.lower_bound(barrier - axis.spacing / 2);
    if (near == atoms.end() || !(*near < barrier + axis.spacing / 2)) continue;
    const double travel = std::abs(model.drift(kForced, 0, barrier, 0)) * plan.times.back();
    if (*near == model.initial.mean[0] || travel > 4 * axis.spacing) continue;
    throw UnsuitedError(
        message("Impulses of a fixed size leave a point mass at ", *near,
                ", too near the barrier for a grid to tell on which side it lies."));
  }
}

void check_gain_detail(const Model& model, const Region& region, const Context& context) {
  for (const WhiteNoise& noise : model.load.white) {
    if (noise.load == 0) continue;
    const Formula& gain = model.system.gain(model.state[kForced], noise.load - 1);
    Graph graph;
    const Formula square(graph.call(gain) * graph.call(gain));
    System gains = model.system;
    gains.set_rates(std::vector<Row>(gains.size()), std::vector<Formula>(gains.size(), square));
    const StateFeatures found = find_state_features(gains, region, context);
    if (gain.jumps_in(0) || gain.jumps_in(gains.size() - 1) || found.steep ||
        found.spike.weight > safety::kLeastSpike) {
      throw UnsuitedError("The factor of the noise jumps, or changes within less than a cell.");
    }
  }
}

}  // namespace

Model look_within_cells(Model model, const Question& question, const Plan& plan,
                        const Context& context) {
  if (plan.out_of_reach) return model;
  check_atoms(model, question, plan);
  const auto states = static_cast<std::size_t>(model.system.size());
  Region region{std::vector<Range>(states), std::vector<double>(states), plan.times.back()};
  for (int axis = model.first_axis(); axis < 2; ++axis) {
    const AxisPlan& own = plan.axes[axis];
    const Range reached = plan.marks.back().so_far[axis];
    region.ranges[model.state[axis]] = {std::max(own.range[0], reached[0]),
                                        std::min(own.range[1], reached[1])};
    region.resolution[model.state[axis]] = own.spacing;
  }
  const StateFeatures features = find_state_features(model.system, region, context);
  if (features.spike.weight > safety::kLeastSpike) {
    throw UnsuitedError(message("The force has a spike near ",
                                model.system.names[features.spike.state], " = ",
                                features.spike.place, " that is narrower than a cell."));
  }
  check_gain_detail(model, region, context);
  model.gain_vanishes = check_gains(model, question, plan);
  model.steep = features.steep && !model.system.may_jump();
  return model;
}

}  // namespace randvib::grid
