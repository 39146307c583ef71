#include "paper_grids/march.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/state_features.h"
#include "model/time_features.h"

namespace randvib::paper_grids {
namespace {

constexpr int kStepsBetweenChecks = 50;
constexpr int kMostSettlingSpans = 400;

Snapshot blend(Snapshot from, const Snapshot& to, double share) {
  from.ledger.failed += share * (to.ledger.failed - from.ledger.failed);
  from.ledger.gained += share * (to.ledger.gained - from.ledger.gained);
  from.mass += share * (to.mass - from.mass);
  for (int d = 0; d < 2; ++d) {
    add_scaled(from.marginals[d], -share, from.marginals[d]);
    add_scaled(from.marginals[d], share, to.marginals[d]);
  }
  from.joint.combine(1 - share, to.joint, share);
  return from;
}

// How far the shape has moved, whatever the total mass has done.
double distance(const Snapshot& a, const Snapshot& b) {
  double sum = 0;
  for (int d = 0; d < 2; ++d) {
    for (std::size_t i = 0; i < a.marginals[d].size(); ++i) {
      sum += std::abs(a.marginals[d][i] / a.mass - b.marginals[d][i] / b.mass);
    }
  }
  return sum;
}

class March {
 public:
  March(const Model& model, const Settings& settings, Wanted output, const Context& context)
      : output_(output),
        context_(context),
        dt_(settings.dt),
        last_step_(std::ceil(model.horizon / dt_)),
        chain_((model.system.size() == 1 ? line_chain : plane_chain)(model, settings, context)) {
    run_.settings = settings;
    run_.cells = chain_->cells;
  }

  // `span` is the time between looks at whether the law has settled.
  Run run(const Vector& times, double span) {
    double kept = run_.cells[0].size();
    if (output_ == Wanted::joint) kept *= run_.cells[1].size();
    if (output_ != Wanted::passage) check_cells(kept * static_cast<double>(times.size()), context_);
    for (const double time : times) {
      run_.snapshots.push_back(time == kInfinity ? settle(span) : snapshot_at(time));
      if (output_ == Wanted::passage) run_.snapshots.back().marginals = {};
    }
    return std::move(run_);
  }

 private:
  void advance_to(double step) {
    check_steps(step, context_);
    while (run_.steps < step) {
      chain_->step(run_.steps * dt_);
      run_.steps += 1;
      if (std::fmod(run_.steps, kStepsBetweenChecks) == 0) look(false);
      context_.report(run_.steps / (std::max(step, last_step_) + 1));
    }
  }

  Snapshot look(bool keep_joint) {
    const grid::Field& masses = chain_->masses;
    Snapshot snapshot{chain_->ledger, 0, masses.total(), masses.negative_mass(), {}, {}};
    if (!(snapshot.negative_mass < 1 && snapshot.mass < 1.5)) {
      throw LongStep{message("the density has blown up by t = ", run_.steps * dt_), kNaN, dt_ / 4};
    }
    for (std::size_t d = 0; d < run_.cells.size(); ++d) {
      snapshot.marginals[d] =
          masses.marginal(d + 1 == run_.cells.size() ? grid::kForced : grid::kUnforced);
      auto& [lower, upper] = run_.edge_mass[d];
      lower = std::max(lower, std::abs(snapshot.marginals[d].front()));
      upper = std::max(upper, std::abs(snapshot.marginals[d].back()));
    }
    if (keep_joint) snapshot.joint = masses;
    return snapshot;
  }

  Snapshot snapshot_at(double time) {
    const double step = std::max(std::ceil(time / dt_ - 1e-9), 1.0);
    if (step > run_.steps) {
      advance_to(step - 1);
      before_ = look(output_ == Wanted::joint);
      advance_to(step);
      after_ = look(output_ == Wanted::joint);
    }
    Snapshot snapshot = blend(before_, after_, std::min(time / dt_ - (step - 1), 1.0));
    snapshot.failure_rate = (after_.ledger.failed - before_.ledger.failed) / dt_;
    return snapshot;
  }

  // The changes fall geometrically, which tells how much is still to come.
  Snapshot settle(double span) {
    Snapshot before = look(false);
    double last_change = 0;
    for (int i = 0; i < kMostSettlingSpans && before.leaked() < 0.1; ++i) {
      advance_to(run_.steps + std::ceil(span / dt_));
      Snapshot after = look(output_ == Wanted::joint);
      const double change = distance(before, after);
      const bool settled = change < 1e-12 || change < 1e-4 * (1 - change / last_change);
      if (settled && after.leaked() < 0.1) return after;
      last_change = change;
      before = std::move(after);
    }
    throw StationaryError(message("The scheme found no stationary law: by t = ", run_.steps * dt_,
                                  before.leaked() < 0.1 ? " the density was still changing"
                                                        : " a tenth of the mass had left the grid",
                                  ". Ask about finite `times`, or use `scheme = \"auto\"`."));
  }

  Wanted output_;
  const Context& context_;
  double dt_, last_step_;
  std::unique_ptr<Chain> chain_;
  Run run_;
  Snapshot before_, after_;
};

// Moves out the sides that the user left open and that mass has reached. False if there are none.
bool widen(const Model& model, const Settings& asked, const Run& run, Settings& settings) {
  const Snapshot& last = run.snapshots.back();
  const double allowed =
      model.has_barrier() ? std::clamp(last.ledger.failed / 200, 1e-9, 1e-4) : 2e-5;
  if (std::abs(last.leaked()) <= allowed || !model.load.levy.empty()) return false;
  bool widened = false;
  for (int d = 0; d < model.system.size(); ++d) {
    if (!std::isnan(asked.lower[d])) continue;
    const double pair = 2 * settings.spacing[d];
    const double more = pair * std::ceil((settings.upper[d] - settings.lower[d]) / (4 * pair));
    const bool down =
        (d > 0 || model.lower < settings.lower[0]) && run.edge_mass[d][0] > allowed / 1e3;
    const bool up =
        (d > 0 || model.upper > settings.upper[0]) && run.edge_mass[d][1] > allowed / 1e3;
    if (down) settings.lower[d] -= more;
    if (up) settings.upper[d] += more;
    widened = widened || down || up;
  }
  return widened;
}

Settings coarser(const Run& fine, double step_factor) {
  Settings settings = fine.settings;
  settings.dt *= step_factor;
  settings.growth *= settings.growth;
  for (std::size_t d = 0; d < fine.cells.size(); ++d)
    settings.spacing[d] = 2 * fine.cells[d].spacing;
  return settings;
}

// The schemes read their formulas once a step, so two runs can miss a brief pulse alike.
bool follows_formulas(const Model& model, double dt, const Context& context) {
  constexpr double kCoarseness = 0.5, kStepsBetweenJumps = 50;
  const TimeFeatures features =
      find_time_features(model.system, model.load, model.horizon, kCoarseness, context);
  double last = 0;
  for (const double jump : features.jumps) {
    if (jump - std::exchange(last, jump) < kStepsBetweenJumps * dt) return false;
  }
  return 2 * dt <= features.shortest_span();
}

// Two grids can miss a spike in the force alike.
bool follows_force(const Model& model, const Settings& settings, const Context& context) {
  constexpr double kLeastSpike = 1e-4;
  Region region{{}, {}, model.horizon};
  for (int d = 0; d < model.system.size(); ++d) {
    region.ranges.push_back({settings.lower[d], settings.upper[d]});
    region.resolution.push_back(2 * settings.spacing[d]);
  }
  return find_state_features(model.system, region, context).spike.weight <= kLeastSpike;
}

// Where a step's noise is far narrower than a cell, the cell beside a barrier decides who fails.
bool follows_noise(const Model& model, const Settings& settings) {
  if (model.system.size() > 1 || !model.has_barrier() || !model.load.levy.empty()) return true;
  return std::sqrt(model.greatest_intensity(settings.dt) * settings.dt) >= settings.spacing[0] / 4;
}

// To three digits, rounded down so that the step named is itself stable.
[[noreturn]] void refuse(const LongStep& fault, double dt) {
  const double unit = std::pow(10, std::floor(std::log10(fault.largest)) - 2);
  const std::string remedy =
      std::isnan(fault.largest)
          ? "Shorten `dt`"
          : message("The largest stable `dt` on this grid is ",
                    std::floor(fault.largest / unit) * unit, ". Shorten it, widen `spacing`");
  throw NumericalError(message("The scheme is unstable at dt = ", dt, ": ", fault.reason, ". ",
                               remedy, ", or use `scheme = \"auto\"`."));
}

}  // namespace

std::vector<Run> run_scheme(const Model& model, const Settings& asked, const Vector& times,
                            Wanted output, const Context& context) {
  if (!std::isnan(asked.dt)) check_steps(model.horizon / asked.dt, context);
  const Survey survey = survey_system(model, times.back() == kInfinity, context);
  const auto march = [&](const Settings& settings) {
    const double span = survey.rate > 0 ? 10 / survey.rate : survey.duration / 10;
    return March(model, settings, output, context).run(times, span);
  };
  const auto widening_march = [&](const Settings& stepped) {
    Settings settings = choose_grid(model, survey, stepped, context);
    Run run = march(settings);
    for (int i = 0; i < 2 && survey.runaways == 0 && widen(model, asked, run, settings); ++i) {
      run = march(settings);
    }
    return run;
  };
  Settings stepped = asked;
  if (std::isnan(asked.dt)) stepped.dt = usual_step(model, survey);
  std::vector<Run> runs;
  for (int attempt = 0; runs.empty(); ++attempt) {
    try {
      runs.push_back(widening_march(stepped));
    } catch (const LongStep& fault) {
      if (!std::isnan(asked.dt) || std::isnan(fault.retry) || attempt == 4)
        refuse(fault, stepped.dt);
      stepped.dt = round_down(fault.retry);
    }
  }
  if (follows_formulas(model, stepped.dt, context) &&
      follows_force(model, runs[0].settings, context) && follows_noise(model, runs[0].settings)) {
    try {
      for (const double factor : {1, 2}) runs.push_back(march(coarser(runs[0], factor)));
    } catch (const LongStep&) {
      runs.resize(1);
    } catch (const StationaryError&) {
      runs.resize(1);
    }
  }
  return runs;
}

}  // namespace randvib::paper_grids
