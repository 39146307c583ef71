#include "records/block.h"

#include <algorithm>

#include "core/errors.h"

#define RANDVIB_KERNELS "records/kernels.h"
#include "core/each_target.h"

namespace randvib::records {
namespace {

#include "records/attempt.h"

using Instant = Moment<Expr>;

// Times this near, relative to their size, differ only by rounding.
constexpr double kSameTime = 1e-13;
// No span is cut below this share of a record's step, which a lane's place can still resolve.
constexpr double kLeastSpan = 0x1p-30;

// The system as a function of a time that is held between two others.
struct HeldInTime {
  const RecordQuestion& question;
  Expr earliest, latest;

  Expr held(Expr time) const { return apply(Op::min, apply(Op::max, time, earliest), latest); }
  Exprs rates(const Exprs& state, const Instant& now) const {
    return question.system.rates_at(state, held(now.time), now.load);
  }
};

// The change of the watched variable over `step`, at its present rate.
Expr slope_at(const HeldInTime& system, const Exprs& state, Instant now, Expr step,
              Expr load_change) {
  const RecordQuestion& question = system.question;
  const Exprs rates = system.rates(state, now);
  if (!question.rate) return step * rates[question.variable];
  // Only a linear system has accelerations, so the change is the rate's own formula.
  Exprs change;
  for (const Expr& rate : rates) change.push_back(step * rate);
  return question.watched(change, now.time, load_change);
}

Exprs euler_outputs(const HeldInTime& system, const Exprs& state, Expr length, Instant start,
                    Instant end) {
  const RecordQuestion& question = system.question;
  const Exprs next = advance(state, length, system.rates(state, start));
  const Expr before = question.watched(state, start.time, start.load);
  Exprs outputs{before, before, question.watched(next, end.time, end.load)};
  outputs.resize(kNewStates, length.graph->constant(0));
  outputs.insert(outputs.end(), next.begin(), next.end());
  outputs.resize(outputs.size() + next.size() + 1, length.graph->constant(0));
  return outputs;
}

}  // namespace

Program compile_attempt(const RecordQuestion& question, bool euler) {
  Graph graph;
  const Exprs state = graph.inputs(question.system.size());
  const Exprs given = graph.inputs(kLatest + 1);
  const HeldInTime system{question, given[kEarliest], given[kLatest]};
  const Expr length = given[kAttemptLength], step = 0.5 * length;
  const Instant start{given[kAttemptTime], given[kLoadStart]};
  const Instant middle{start.time + step, given[kLoadMiddle]};
  const Instant end{start.time + length, given[kLoadEnd]};
  if (euler) return {graph, euler_outputs(system, state, length, start, end)};

  const auto rates = [&](const Exprs& at, const Instant& now) { return system.rates(at, now); };
  const auto [half, next, errors] = attempt(state, length, rates, start, middle, end);
  const Expr first_change = middle.load - start.load, second_change = end.load - middle.load;
  Exprs outputs{question.watched(state, start.time, start.load),
                question.watched(half, middle.time, middle.load),
                question.watched(next, end.time, end.load),
                slope_at(system, state, start, step, first_change),
                slope_at(system, half, middle, step, first_change),
                slope_at(system, half, middle, step, second_change),
                slope_at(system, next, end, step, second_change)};
  outputs.insert(outputs.end(), next.begin(), next.end());
  outputs.insert(outputs.end(), errors.begin(), errors.end());
  if (question.rate) outputs.push_back(question.watched(errors, end.time, graph.constant(0)));
  return {graph, outputs};
}

RecordBlock::RecordBlock(RecordPass& pass)
    : pass_(pass), evaluator_(pass.program), states_(pass.question.system.size()) {
  const auto output = [this](int k) { return evaluator_.output(k).data(); };
  const auto check = [&](double* now, const double* next, int k) {
    lanes_.checked.push_back({{}, {}, now, next, output(kNewStates + states_ + k)});
  };
  for (int k = 0; k < states_; ++k) check(evaluator_.input(k).data(), output(kNewStates + k), k);
  if (pass.question.rate) check(acceleration_.data(), output(kValueEnd), states_);
  for (int k = 0; k < kNewStates; ++k) lanes_.watched[k] = output(k);
  for (int lane = 0; lane < kLanes; ++lane) refill(lane);
}

void RecordBlock::refill(int lane) {
  for (Lanes* counter : {&lanes_.dt, &lanes_.last, &lanes_.sample, &lanes_.fraction, &lanes_.peak,
                         &lanes_.attempts, &lanes_.sound, &lanes_.largest}) {
    (*counter)[lane] = 0;
  }
  for (Checked& checked : lanes_.checked) {
    checked.scale[lane] = checked.forced[lane] = checked.now[lane] = 0;
  }
  for (int k = 0; k < states_; ++k) evaluator_.input(k)[lane] = pass_.question.initial[k];
  lanes_.values[lane] = pass_.records.front().values;
  lanes_.next_break[lane] = kInfinity;
  const std::size_t next = pass_.taken++;
  if (next >= pass_.chosen.size()) return;

  ++busy_;
  record_[lane] = pass_.chosen[next];
  const Record& record = pass_.records[record_[lane]];
  pass_.responses[record_[lane]] = {};
  lanes_.values[lane] = record.values;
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
  evaluator_.input(states_ + kEarliest)[lane] =
      last + kSameTime * (last > 0 ? last : std::min(coming, dt));
  evaluator_.input(states_ + kLatest)[lane] = coming * (1 - kSameTime);
  const double at = coming / dt, sample = std::round(at);
  const double snapped = std::abs(at - sample) <= kSameTime * at ? sample : at;
  lanes_.next_break[lane] = next == breaks.end() ? kInfinity : snapped;
}

void RecordBlock::run(int attempts) {
  const auto plan = RANDVIB_DISPATCH(plan_attempt);
  const auto settle = RANDVIB_DISPATCH(settle_attempt);
  const auto attempt_compiled = RANDVIB_DISPATCH(attempt_bouc_wen);
  const bool compiled = pass_.question.bouc_wen && !pass_.settings.euler;
  const bool keeps = pass_.settings.keep_history || pass_.settings.keep_steps;
  const bool timed = pass_.question.system.depends_on_time();
  std::array<int, kLanes> ended{};
  for (int i = 0; i < attempts && !idle(); ++i) {
    plan(lanes_, evaluator_, states_);
    compiled ? attempt_compiled(*pass_.question.bouc_wen, pass_.question.variable, evaluator_)
             : evaluator_.run();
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
  if (history.empty()) history.push_back(evaluator_.output(kValueStart)[lane]);
  if (lanes_.span[lane] == 2) history.push_back(evaluator_.output(kValueMiddle)[lane]);
  if (reached == static_cast<double>(history.size())) {
    history.push_back(evaluator_.output(kValueEnd)[lane]);
  }
}

void RecordBlock::finish(int lane) {
  RecordResponse& response = pass_.responses[record_[lane]];
  response.steps = lanes_.attempts[lane] * (pass_.settings.euler ? 1 : 2);
  if (lanes_.broken[lane] != 0) {
    check_runaway(lane);
    response.peak = kInfinity;
  } else {
    response.peak = lanes_.peak[lane];
    for (const Checked& checked : lanes_.checked) {
      const double forced = checked.forced[lane], scale = checked.scale[lane];
      if (forced > kPeakAgreement * scale)
        response.doubt = std::max(response.doubt, forced / scale);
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
  std::vector<double> point(states_ + 1, time);
  for (int k = 0; k < states_; ++k) point[k] = evaluator_.input(k)[lane];
  bool racing = false;
  for (int k = 0; k < states_; ++k) {
    const double next = std::abs(evaluator_.output(kNewStates + k)[lane]);
    const double change = std::abs(system.drift[k](point.data())) * step;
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
  if (steps <= pass_.max_steps) return;
  throw LimitError(message("Record \"", pass_.names[record_[lane]], "\" needs about ", steps,
                           " steps, where the limit is ", pass_.max_steps,
                           ". Use a larger `dt`, a shorter `duration` or a less stiff `system`, "
                           "or raise the option `randvib.max_steps`."));
}

double RecordBlock::remaining() const {
  double sum = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (lanes_.dt[lane] > 0) sum += 1 - place(lane) / lanes_.extent[lane];
  }
  return sum;
}

}  // namespace randvib::records
