// What FormulaStepper does with the paths on which a step went wrong.
#include <algorithm>
#include <cmath>
#include <utility>

#include "sampling/stepping/formula_stepper.h"

namespace randvib::sampling {
namespace {

constexpr double kSubstepError = 0.005;
// Far beyond its usual range a path is running away or falling back, and needs only to be stable.
constexpr double kFar = 1e4;
constexpr double kFarError = 0.1;
// A path may spend this many substeps at once, and a few more with every step.
constexpr double kSubstepsAtOnce = 4000;
constexpr double kSubstepsPerStep = 20;
// Shrinking this often without getting a number means that the formula has none to give.
constexpr int kMostNotFinite = 300;
// As a share of where the jump leaves the state.
constexpr double kLargeJump = 0.2;
// Only keeps rounding from making a stretch 0 or negative.
constexpr double kLeastStretch = 1e-9;

}  // namespace

bool FormulaStepper::has_run_away(Evaluator& machine, int lane, bool after) const {
  for (int i = 0; i < size_; ++i) {
    if (std::abs((after ? machine.output(i) : machine.input(i))[lane]) > kRunaway) return true;
  }
  return false;
}

bool FormulaStepper::is_beyond(double scales, Evaluator& machine, int lane) const {
  for (int i = 0; i < size_; ++i) {
    if (scale[i] > 0 &&
        std::abs(machine.input(i)[lane] - setting_.plan.centre[i]) > scales * scale[i])
      return true;
  }
  return false;
}

void FormulaStepper::fail_not_finite(Evaluator& machine, int lane, double time) const {
  std::vector<double> state(size_);
  for (int i = 0; i < size_; ++i) state[i] = machine.input(i)[lane];
  job_.system.fail_not_finite(state, time);
}

// A lane that has stopped goes on from the start, where the formulas are harmless.
void FormulaStepper::park(int lane) {
  for (int i = 0; i < size_; ++i) machine_.output(i)[lane] = setting_.plan.centre[i];
  mended_.push_back({lane, extremes.high[lane], extremes.low[lane]});
}

bool FormulaStepper::needs_substeps(int lane, const Step& step) {
  if (fate[lane] != Fate::running) return false;
  if (!is_safe(lane)) {
    fate[lane] = Fate::failed;
    return false;
  }
  const bool plain_euler = job_.euler && scheme_.step.errors.empty();
  if (has_run_away(machine_, lane, false) || (plain_euler && has_run_away(machine_, lane, true))) {
    lose(lane, Fate::ran_away);
    return false;
  }
  if (!plain_euler) return true;
  if (!is_beyond(kFar, machine_, lane)) fail_not_finite(machine_, lane, step.start);
  // The NaN is infinity less infinity.
  lose(lane, Fate::ran_away);
  return false;
}

// Infinite where the substep gave no number.
double FormulaStepper::substep_error(int lane) {
  for (int i = 0; i < size_; ++i) {
    if (!std::isfinite(parts_.output(i)[lane])) return kInfinity;
  }
  double error = 0;
  for (const auto& [i, port] : scheme_.substep.errors) {
    error = std::max(error, relative(port.of(parts_)[lane], i, parts_.output(i)[lane]));
  }
  return error;
}

FormulaStepper::Jump FormulaStepper::large_jump(int lane, const Step& step) const {
  const double span = step.jumps_to - step.jumps_from;
  if (job_.euler || !job_.has_jumps() || span <= 0) return {};
  Jump jump = holds(struck_, lane) ? strikes_[lane] : Jump{};
  if (!job_.load.levy.empty() && std::abs(levy_.size(lane)) > std::abs(jump.size))
    jump = {levy_.size(lane), (levy_.moment(lane) - 0.5) * span};
  for (int i = 0; i < size_; ++i) {
    if (relative(job_.system.input[i] * jump.size, i, machine_.input(i)[lane]) > kLargeJump)
      return jump;
  }
  return {};
}

// A jump acts at the middle of its span. That is of second order only while the path then moves
// little in a step: one that a steep drift pulls straight back would never be seen far out. So a
// large jump that is followed by substeps moves to its own time. The state before it is carried to
// that time, and the step is stretched to start there.
void FormulaStepper::place_jumps(std::vector<Substep>& parts, const Step& step) {
  const std::vector<double>& input = job_.system.input;
  std::vector<std::pair<int, double>> placed;  // lanes and sizes
  for (Substep& part : parts) {
    const int lane = part.lane;
    const Jump jump = large_jump(lane, step);
    if (jump.size == 0) continue;
    placed.emplace_back(lane, jump.size);
    part.stretch = std::max(1 - jump.delay / step.length, kLeastStretch);
    part.length = step.length;
    for (int i = 0; i < size_; ++i) parts_.input(i)[lane] -= input[i] * jump.size;
    for (int point = 0; point < 3; ++point) parts_.input(size_ + point)[lane] = 0;
    // Formulas in the time stand still meanwhile.
    parts_.input(size_ + 3)[lane] = step.first;
    parts_.input(size_ + 4)[lane] = kLeastStretch * step.length;
    parts_.input(size_ + 5)[lane] = (1 - part.stretch) / kLeastStretch;
  }
  if (!placed.empty()) parts_.run();
  for (const auto& [lane, size] : placed) {
    // A path that was already moving too fast for that is still falling from an earlier jump.
    const bool carried = substep_error(lane) <= kSubstepError;
    for (int i = 0; i < size_; ++i) {
      parts_.input(i)[lane] =
          carried ? parts_.output(i)[lane] + input[i] * size : machine_.input(i)[lane];
    }
  }
}

// The load is the white noise held constant, plus the parabola through the smooth load. A stretch
// leaves its integral alone.
void FormulaStepper::prepare_substep(const Substep& part, const Step& step) {
  const int lane = part.lane;
  const double white = noise_sd_ * machine_.input(size_ + 3)[lane] / step.length;
  const double first = machine_.input(size_)[lane], middle = machine_.input(size_ + 1)[lane];
  const double last = machine_.input(size_ + 2)[lane];
  for (int point = 0; point < 3; ++point) {
    const double s = (part.done + part.length * point / 2) / step.length;
    const double bend = 4 * s * (1 - s) * (middle - (first + last) / 2);
    parts_.input(size_ + point)[lane] = (white + first + s * (last - first) + bend) / part.stretch;
  }
  parts_.input(size_ + 3)[lane] =
      std::max(std::min(step.start + part.done, step.last - part.length), step.first);
  parts_.input(size_ + 4)[lane] = part.length;
  parts_.input(size_ + 5)[lane] = part.stretch;
}

bool FormulaStepper::judge_substep(Substep& part, const Step& step) {
  const int lane = part.lane;
  const double error = substep_error(lane);
  bool finite = true;
  const double allowed = is_beyond(kFar, parts_, lane) ? kFarError : kSubstepError;
  for (int i = 0; i < size_; ++i) finite = finite && std::isfinite(parts_.output(i)[lane]);
  if (!finite && ++part.not_finite > kMostNotFinite)
    fail_not_finite(parts_, lane, step.start + part.done);
  if (finite &&
      ++substeps_[lane] > kSubstepsAtOnce + kSubstepsPerStep * static_cast<double>(step.index)) {
    if (!is_beyond(30, parts_, lane)) ++stuck_nearby;
    lose(lane, Fate::unresolved);
    return true;
  }
  const double factor =
      !finite ? 0.2 : std::clamp(0.8 * std::cbrt(allowed / (error + 1e-300)), 0.1, 3.0);
  if (!finite || error > allowed) {
    part.length *= factor;
    return false;
  }
  if (!job_.barriers.empty() && !job_.euler) {
    const auto at = [&](int i) { return scheme_.substep.watched[i].of(parts_)[lane]; };
    extremes.point(lane, at(2));
    if (at(1) * at(3) < 0)
      extremes.point(lane, turning_value(at(0), at(1), at(2), at(3), part.length * part.stretch));
  }
  if (has_run_away(parts_, lane, true)) {
    lose(lane, Fate::ran_away);
  } else if (!is_safe(lane)) {
    fate[lane] = Fate::failed;
  }
  for (int i = 0; i < size_; ++i) parts_.input(i)[lane] = parts_.output(i)[lane];
  part.done += part.length;
  part.length = std::min(part.length * factor, step.length - part.done);
  return fate[lane] != Fate::running || part.done >= step.length * (1 - 1e-12);
}

void FormulaStepper::mend(const LaneSet& troubled, const Step& step) {
  std::vector<Substep> active;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (!holds(troubled, lane)) continue;
    if (!needs_substeps(lane, step)) {
      park(lane);
      continue;
    }
    for (int i = 0; i < size_; ++i) parts_.input(i)[lane] = machine_.input(i)[lane];
    active.push_back({lane, 0, step.length / 2, 0});
    // Credit is not saved up, so that no single step takes long.
    substeps_[lane] = std::max(substeps_[lane], kSubstepsPerStep * static_cast<double>(step.index));
  }
  place_jumps(active, step);
  while (!active.empty()) {
    for (const Substep& part : active) prepare_substep(part, step);
    parts_.run();
    std::size_t kept = 0;
    for (Substep& part : active) {
      if (!judge_substep(part, step)) {
        active[kept++] = part;
        continue;
      }
      park(part.lane);
      if (fate[part.lane] != Fate::running) continue;
      for (int i = 0; i < size_; ++i) machine_.output(i)[part.lane] = parts_.input(i)[part.lane];
    }
    active.resize(kept);
  }
}

}  // namespace randvib::sampling
