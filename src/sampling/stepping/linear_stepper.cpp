#include "sampling/stepping/linear_stepper.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/lanes_algebra.h"
#include "model/exact_step.h"

namespace randvib::sampling {
namespace {

// Lengths that differ by less than this share do so by rounding.
constexpr double kSameLength = 1e-10;
// Bounds the states cubed, summed over the distinct lengths of step.
constexpr double kMostSetUp = 4e7;

// An output as row * state + feedthrough * load, and its rate likewise.
struct Probe {
  Probe(const LinearModel& model, const Output& asked)
      : value(1, model.size()), rate(1, model.size()) {
    const LinearOutput output = model.output(asked);
    const Vector slope = output.row * model.matrix;
    for (int j = 0; j < model.size(); ++j) {
      value(0, j) = output.row[j] / model.scale[j];
      rate(0, j) = slope[j] / model.scale[j];
    }
    feedthrough = output.feedthrough;
    jump = dot(output.row, model.input);
  }

  Matrix value, rate;
  double feedthrough, jump;  // the jump is that at a unit impulse
};

// What the steppers of a run share.
struct LinearScheme {
  explicit LinearScheme(const Setting& setting)
      : model(setting.job.system), flow(model, setting.grid.longest_step()) {
    const Job& job = setting.job;
    const double intensity = job.load.white_is_modulated() ? 1 : job.load.intensity(0);
    double last = 0;
    setting.grid.each([&](const Step& step) {
      if (std::exchange(last, step.length) == step.length || find(step.length) != nullptr) return;
      steps[step.length] = exact_step(model, step.length, job.has_smooth_load(), intensity);
    });
    for (const Output& output : job.outputs) probes.emplace_back(model, output);
  }

  const Matrix* find(double length) const {
    const auto near = steps.lower_bound(length * (1 - kSameLength));
    return near != steps.end() && near->first <= length * (1 + kSameLength) ? &near->second
                                                                            : nullptr;
  }

  LinearModel model;
  ImpulseFlow flow;

  std::map<double, Matrix> steps;
  std::vector<Probe> probes;
};

class LinearStepper final : public Stepper {
 public:
  LinearStepper(const Setting& setting, const LinearScheme& scheme)
      : Stepper(setting),
        scheme_(scheme),
        now_(2 * size_ + kLoadPoints),
        next_(now_.size()),
        values_(job_.outputs.size()) {}

  void advance(const Step& step) override {
    if (step.length != length_) matrix_ = scheme_.find(length_ = step.length);
    draw_load(step);
    multiply(*matrix_, now_.data(), next_.data());
    if (job_.has_smooth_load()) next_[size_] = now_[size_ + 2];
    hits_.clear();
    impulses_.each_before(step.end, [&](const Impulse& impulse) {
      scheme_.flow.after(step.end - impulse.time, kick_);
      for (int i = 0; i < size_; ++i) next_[i][impulse.lane] += impulse.size * kick_[i];
      if (job_.watched > 0) hits_.push_back(impulse);
    });
    for (int j = 0; j < job_.watched; ++j) update_extremes(scheme_.probes[j], watched[j], step);
    now_.swap(next_);
    if (step.output >= 0 || step.index % 64 == 0) tidy_states();
  }

  Lanes& state(int i) override { return now_[i]; }

  const Lanes& value(int output) override {
    if (job_.outputs[output].state >= 0) return now_[job_.outputs[output].state];
    read(scheme_.probes[output], now_, values_[output]);
    return values_[output];
  }

 private:
  void begin() override {
    if (job_.has_smooth_load()) smooth_.sample_start({&now_[size_]});
  }

  void list_carried(std::vector<Lanes*>& carried) override { carried.push_back(&now_[size_]); }

  void draw_load(const Step& step) {
    for (int point = step.after_break ? 0 : 1; job_.has_smooth_load() && point < kLoadPoints;
         ++point) {
      smooth_.sample(step, point, {&now_[size_ + point]});
    }
    const bool modulated = job_.load.white_is_modulated();
    const double gain =
        modulated ? std::sqrt(setting_.schedule.white_variance(step) / step.length) : 1;
    for (int j = size_ + kLoadPoints; j < matrix_->columns; ++j) {
      draws_.white->normals(now_[j]);
      for (int lane = 0; modulated && lane < kLanes; ++lane) now_[j][lane] *= gain;
    }
  }

  // The load at the time of `states` follows the last of them.
  void read(const Probe& probe, const std::vector<Lanes>& states, Lanes& out) const {
    multiply(probe.value, states.data(), &out);
    if (probe.feedthrough != 0) add_scaled(&out, probe.feedthrough, &states[size_], 1);
  }

  // `sides` weights the load's three points to give its slope over one step.
  void read_rate(const Probe& probe, const std::vector<Lanes>& states,
                 const std::array<double, kLoadPoints>& sides, Lanes& out) const {
    multiply(probe.rate, states.data(), &out);
    if (!job_.has_smooth_load()) return;
    add_scaled(&out, probe.jump, &states[size_], 1);
    for (int point = 0; probe.feedthrough != 0 && point < kLoadPoints; ++point) {
      add_scaled(&out, probe.feedthrough * sides[point] / length_, &now_[size_ + point], 1);
    }
  }

  void update_extremes(const Probe& probe, RunningExtremes& extremes, const Step& step) {
    auto& [from, from_rate, to, to_rate] = ends_;
    read(probe, now_, from);
    read(probe, next_, to);
    if (step.after_break) extremes.points(from);
    const bool rough = !job_.load.white.empty() && probe.jump != 0;
    if (!rough || !hits_.empty()) {
      read_rate(probe, now_, {-3, 4, -1}, from_rate);
      read_rate(probe, next_, {1, -4, 3}, to_rate);
    }
    for (std::size_t first = 0, last = 0; first < hits_.size(); first = last) {
      while (last < hits_.size() && hits_[last].lane == hits_[first].lane) ++last;
      watch_hits(probe, extremes, step, first, last);
    }
    if (rough) {
      Lanes variance;
      variance.fill(probe.jump * probe.jump * setting_.schedule.white_variance(step));
      extremes.bridge(from, to, variance, *draws_.crossing);
    } else {
      extremes.smooth(from, from_rate, to, to_rate, step.length);
    }
  }

  // The value and rate at `time` that hits [first, last) cause.
  std::array<double, 2> effect(const Probe& probe, std::size_t first, std::size_t last,
                               double time) {
    std::array<double, 2> sum{};
    for (std::size_t i = first; i < last; ++i) {
      scheme_.flow.after(time - hits_[i].time, kick_);
      sum[0] += hits_[i].size * dot(probe.value.values, kick_);
      sum[1] += hits_[i].size * dot(probe.rate.values, kick_);
    }
    return sum;
  }

  // Without its impulses the path is a cubic over the step. They cut it into smooth pieces.
  void watch_hits(const Probe& probe, RunningExtremes& extremes, const Step& step,
                  std::size_t first, std::size_t last) {
    auto& [from, from_rate, to, to_rate] = ends_;
    const int lane = hits_[first].lane;
    const auto [end_value, end_rate] = effect(probe, first, last, step.end);
    const double rise = to[lane] - end_value - from[lane], lead = step.length * from_rate[lane];
    const double cubic = lead + step.length * (to_rate[lane] - end_rate) - 2 * rise;
    const double square = rise - lead - cubic, origin = from[lane];
    const auto state_at = [&](std::size_t seen, double time) {
      const double s = (time - step.start) / step.length;
      const auto [value, rate] = effect(probe, first, seen, time);
      return std::array<double, 2>{value + origin + s * (lead + s * (square + s * cubic)),
                                   rate + (lead + s * (2 * square + 3 * s * cubic)) / step.length};
    };
    for (std::size_t seen = first; seen <= last; ++seen) {
      const double begin = seen == first ? step.start : hits_[seen - 1].time;
      const double end = seen == last ? step.end : hits_[seen].time;
      const auto a = state_at(seen, begin), b = state_at(seen, end);
      extremes.point(lane, a[0]);
      extremes.point(lane, b[0]);
      if (a[1] * b[1] < 0) extremes.point(lane, turning_value(a[0], a[1], b[0], b[1], end - begin));
    }
    // With no slope, the watch of the whole step finds no turning point on this path.
    from_rate[lane] = 0;
  }

  // Loses the paths that have run away, and stops those at rest from going subnormal and slow.
  void tidy_states() {
    for (int i = 0; i < size_; ++i) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const double size = std::abs(now_[i][lane]);
        if (size < 1e-150) now_[i][lane] = 0;
        if (size <= kRunaway) continue;
        lose(lane, Fate::ran_away);
        for (int j = 0; j < size_; ++j) now_[j][lane] = 0;
      }
    }
  }

  const LinearScheme& scheme_;
  // Laid out for exact_step(): the states, the load at its points, and the normal variates.
  std::vector<Lanes> now_, next_;
  std::vector<Lanes> values_;    // of the outputs
  std::array<Lanes, 4> ends_{};  // a watched output and its rate, before and after a step
  const Matrix* matrix_ = nullptr;
  double length_ = 0;
  std::vector<Impulse> hits_;  // in this step, by lane and then time
  Vector kick_;
};

}  // namespace

bool steps_exactly(const Job& job) {
  const auto is_linear = [](const Output& output) { return output.is_linear; };
  if (!job.system.is_linear() || !std::all_of(job.outputs.begin(), job.outputs.end(), is_linear))
    return false;
  if (job.euler || !job.load.levy.empty() || job.duration() == 0 || job.system.load_count() > 1)
    return false;
  double lengths = 1;
  for (std::size_t i = 2; i < job.times.size(); ++i) {
    const double gap = job.times[i] - job.times[i - 1];
    if (std::abs(gap - (job.times[i - 1] - job.times[i - 2])) > kSameLength * gap) ++lengths;
  }
  return lengths * std::pow(std::max(job.system.size(), 6), 3) <= kMostSetUp;
}

StepperFactory linear_stepper_factory(const Setting& setting) {
  const auto scheme = std::make_shared<const LinearScheme>(setting);
  return [&setting, scheme] { return std::make_unique<LinearStepper>(setting, *scheme); };
}

bool takes_long_steps(const Job& job) {
  return steps_exactly(job) && job.barriers.empty() && job.load.records.empty() &&
         !job.load.white_is_modulated();
}

}  // namespace randvib::sampling
