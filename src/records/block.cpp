#include "records/block.h"

#include <algorithm>

#include "core/errors.h"

#define RANDVIB_KERNELS "records/kernels.h"
#include "core/each_target.h"

namespace randvib::records {
namespace {

// Times this near, relative to their size, differ only by rounding.
constexpr double kSameTime = 1e-13;
// No span is cut below this share of a record's step, which a lane's place can still resolve.
constexpr double kLeastSpan = 0x1p-30;

}  // namespace

RecordBlock::RecordBlock(RecordPass& pass)
    : pass_(pass),
      ports_(pass.attempt),
      evaluator_(ports_.program),
      states_(pass.question.system.size()) {
  const auto of = [this](Port port) { return evaluator_[port].data(); };
  const auto check = [&](double* now, Port next) {
    const std::size_t k = lanes_.checked.size();
    if (k < ports_.errors.size())
      lanes_.checked.push_back({{}, {}, now, of(next), of(ports_.errors[k]), ports_.strictness[k]});
  };
  for (int k = 0; k < states_; ++k) check(of(ports_.state[k]), ports_.next[k]);
  lanes_.peaks.resize(ports_.outputs.size());
  for (std::size_t j = 0; j < ports_.outputs.size(); ++j) {
    const auto& [values, slopes] = ports_.outputs[j];
    std::transform(values.begin(), values.end(), lanes_.peaks[j].values.begin(), of);
    std::transform(slopes.begin(), slopes.end(), lanes_.peaks[j].slopes.begin(), of);
    if (pass.question.outputs[j].state < 0) check(lanes_.peaks[j].now.data(), values[2]);
  }
  for (int k = 0; k < pass.load.catalogue_count(); ++k)
    lanes_.components.push_back(
        {{}, {of(ports_.loads[0][k]), of(ports_.loads[1][k]), of(ports_.loads[2][k])}});
  lanes_.time = of(ports_.time);
  lanes_.length = of(ports_.length);
  for (int lane = 0; lane < kLanes; ++lane) refill(lane);
}

void RecordBlock::refill(int lane) {
  for (Lanes* counter : {&lanes_.dt, &lanes_.last, &lanes_.sample, &lanes_.fraction,
                         &lanes_.attempts, &lanes_.sound, &lanes_.largest}) {
    (*counter)[lane] = 0;
  }
  for (Checked& checked : lanes_.checked) {
    checked.scale[lane] = checked.forced[lane] = checked.now[lane] = 0;
  }
  for (int k = 0; k < states_; ++k) evaluator_[ports_.state[k]][lane] = pass_.question.initial[k];
  for (Peak& peak : lanes_.peaks) peak.size[lane] = 0;
  for (Component& component : lanes_.components)
    component.values[lane] = pass_.load.records[0].values;
  lanes_.next_break[lane] = kInfinity;
  const std::size_t next = pass_.taken++;
  if (next >= pass_.chosen.size()) return;

  ++busy_;
  record_[lane] = pass_.chosen[next];
  const Record& record = pass_.load.records[record_[lane]];
  pass_.responses[record_[lane]] = {};
  for (int k = 0; k < pass_.load.catalogue_count(); ++k)
    lanes_.components[k].values[lane] = pass_.load.catalogue(k)[record_[lane]].values;
  lanes_.dt[lane] = record.dt;
  lanes_.last[lane] = static_cast<double>(record.length - 1);
  lanes_.extent[lane] = pass_.question.extent(record);
  const TimeFeatures& features = pass_.features.at(lanes_.extent[lane] * record.dt);
  breaks_[lane] = &features.breaks;
  pass_breaks(lane);
  set_spans(lane, features.step);
  check_pace(lane);
}

void RecordBlock::set_spans(int lane, double pulse_step) {
  const RecordSettings& settings = pass_.settings;
  const Resolution& resolution = pass_.resolution;
  // Euler's scheme takes the step that it is given.
  const bool given = settings.euler && settings.max_step < kInfinity;
  const double step = given ? settings.max_step : std::min(settings.max_step, pulse_step);
  const double parts = std::max(1.0, std::ceil(lanes_.dt[lane] / step * (1 - 1e-9)));
  const double widest =
      resolution.share * std::min(resolution.widest, (settings.euler ? 1 : 2) / parts);
  lanes_.wanted[lane] = lanes_.widest[lane] = widest;
  lanes_.narrowest[lane] = std::min(widest, std::max(widest * resolution.narrowest, kLeastSpan));
}

// Finds the breaks on either side of where a lane stands.
void RecordBlock::pass_breaks(int lane) {
  const std::vector<double>& breaks = *breaks_[lane];
  const double dt = lanes_.dt[lane];
  const auto next =
      std::upper_bound(breaks.begin(), breaks.end(), place(lane) * dt * (1 + 2 * kSameTime));
  const double last = next == breaks.begin() ? 0 : *std::prev(next);
  // A formula may also switch at the very start or end, which are not among the breaks.
  const double coming = next == breaks.end() ? lanes_.extent[lane] * dt : *next;
  evaluator_[ports_.earliest][lane] = last + kSameTime * (last > 0 ? last : std::min(coming, dt));
  evaluator_[ports_.latest][lane] = coming * (1 - kSameTime);
  const double at = coming / dt, sample = std::round(at);
  const double snapped = std::abs(at - sample) <= kSameTime * at ? sample : at;
  lanes_.next_break[lane] = next == breaks.end() ? kInfinity : snapped;
}

void RecordBlock::run(int attempts) {
  const auto plan = RANDVIB_DISPATCH(plan_attempt);
  const auto settle = RANDVIB_DISPATCH(settle_attempt);
  const bool keeps = pass_.settings.keep_history || pass_.settings.keep_steps;
  const bool timed = pass_.question.depends_on_time();
  std::array<int, kLanes> ended{};
  for (int i = 0; i < attempts && !idle(); ++i) {
    for (const Component& component : lanes_.components) plan(lanes_, component);
    evaluator_.run();
    for (int lane = 0; pass_.settings.keep_history && lane < kLanes; ++lane) {
      if (lanes_.dt[lane] > 0 && lanes_.attempts[lane] == 0)
        pass_.responses[record_[lane]].history = {lanes_.peaks[0].values[0][lane]};
    }
    const int count = settle(lanes_, pass_.resolution.tolerance, ended.data());
    for (int lane = 0; keeps && lane < kLanes; ++lane) keep(lane);
    for (int k = 0; k < count; ++k) finish(ended[k]);
    for (int lane = 0; timed && lane < kLanes; ++lane) {
      if (place(lane) >= lanes_.next_break[lane] * (1 - kSameTime / 2)) pass_breaks(lane);
    }
  }
  for (int lane = 0; lane < kLanes; ++lane) check_pace(lane);
}

void RecordBlock::keep(int lane) {
  if (lanes_.dt[lane] == 0 || lanes_.accepted[lane] == 0) return;
  RecordResponse& response = pass_.responses[record_[lane]];
  const double reached = std::min(place(lane), lanes_.extent[lane]);
  if (pass_.settings.keep_steps) {
    response.step_ends.insert(response.step_ends.end(), {reached - lanes_.span[lane] / 2, reached});
  }
  if (!pass_.settings.keep_history) return;
  std::vector<double>& history = response.history;

  if (lanes_.span[lane] == 2) history.push_back(lanes_.peaks[0].values[1][lane]);
  if (reached == static_cast<double>(history.size())) {
    history.push_back(lanes_.peaks[0].values[2][lane]);
  }
}

void RecordBlock::finish(int lane) {
  RecordResponse& response = pass_.responses[record_[lane]];
  response.steps = lanes_.attempts[lane] * (pass_.settings.euler ? 1 : 2);
  for (const Peak& peak : lanes_.peaks)
    response.peaks.push_back(lanes_.broken[lane] != 0 ? kInfinity : peak.size[lane]);
  response.peak = *std::max_element(response.peaks.begin(), response.peaks.end());
  if (lanes_.broken[lane] != 0) {
    check_runaway(lane);
  } else {
    for (const Checked& checked : lanes_.checked) {
      const double forced = checked.forced[lane], scale = checked.scale[lane];
      if (forced > kPeakAgreement * scale)
        response.error = std::max(response.error, forced / scale);
    }
  }
  --busy_;
  refill(lane);
}

// Throws unless the lane broke by running away. An overflow can give NaN too, but then some state
// is already changing by a good part of itself within the narrowest step.
void RecordBlock::check_runaway(int lane) const {
  const System& system = pass_.question.system;
  const double time = place(lane) * lanes_.dt[lane], step = lanes_.span[lane] * lanes_.dt[lane];
  Vector point(states_);
  for (int k = 0; k < states_; ++k) point[k] = evaluator_[ports_.state[k]][lane];
  bool racing = false;
  for (int k = 0; k < states_; ++k) {
    const double next = std::abs(evaluator_[ports_.next[k]][lane]);
    const double change = std::abs(system.rate(k, system.arguments(point, time))) * step;
    const double scale = lanes_.checked[k].scale[lane];
    racing |= (next * (states_ + 1) > kRunaway && next < kInfinity) ||
              (scale > 0 && change > 0.5 * scale && change < kInfinity);
  }
  const std::string record = message("Record \"", pass_.names[record_[lane]], "\": ");
  try {
    if (!racing) system.fail_not_finite(point, time);
  } catch (const InputError& error) {
    throw InputError(record + error.what());
  }
  if (!pass_.settings.euler && lanes_.sound[lane] < 8 && pass_.resolution.narrowest == 0) {
    throw NumericalError(message(record, "`system` is too stiff for steps of ", step,
                                 ". Check its units, or remove its fastest motion."));
  }
}

// Refuses as soon as the pace is clear, not once the steps have been spent.
void RecordBlock::check_pace(int lane) const {
  if (lanes_.dt[lane] == 0) return;
  const double attempts = lanes_.attempts[lane];
  const double pace = attempts > 1e5 ? place(lane) / attempts : lanes_.widest[lane];
  const double steps = (pass_.settings.euler ? 1 : 2) * lanes_.extent[lane] / pace;
  if (steps <= pass_.context.max_steps) return;
  pass_.context.check_steps(steps,
                            message("steps for the record \"", pass_.names[record_[lane]], "\""),
                            "Use a larger `dt`, a shorter `duration` or a less stiff `system`");
}

double RecordBlock::remaining() const {
  double sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (lanes_.dt[lane] > 0) sum += 1 - place(lane) / lanes_.extent[lane];
  }
  return sum;
}

}  // namespace randvib::records
