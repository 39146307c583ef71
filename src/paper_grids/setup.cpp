#include "paper_grids/setup.h"

#include <algorithm>
#include <cmath>

#include "core/quantile.h"
#include "core/random.h"
#include "formula/program.h"
#include "paper_grids/jumps.h"

namespace randvib::paper_grids {
namespace {

using Values = std::vector<double>;

constexpr std::size_t kMostSlices = 128;

// The next state, then the local rate. The symplectic step, unlike Euler's, adds no energy.
Program pilot_step(const System& system, double dt, bool symplectic) {
  Graph graph;
  const Exprs state = graph.inputs(system.size());
  const Expr normal = graph.input(), time = graph.uniform(), kick = graph.uniform();
  const Expr pull = system.drift_at(state, time).back();
  const Expr last = state.back() + pull * dt + kick * normal;
  const Expr damping = apply(Op::abs, graph.derivative(pull, state.back()));
  if (system.size() == 1) return {graph, {last, damping}};
  const Expr frequency = apply(Op::sqrt, apply(Op::abs, graph.derivative(pull, state[0])));
  return {graph, {state[0] + (symplectic ? last : state[1]) * dt, last, frequency + damping}};
}

// One block of paths, of which ever sparser slices are kept.
class Pilot {
 public:
  // Levy noise is stood in for by white noise that spreads as far over the time `memory`.
  Pilot(const Model& model, double dt, bool symplectic, double memory)
      : model_(model),
        dt_(dt),
        states_(model.system.size()),
        program_(pilot_step(model.system, dt, symplectic)),
        evaluator_(program_) {
    for (const LevyNoise& noise : model.load.levy) {
      const double width = jump_width(noise, model.gain(), memory);
      stand_in_ += 2 * width * width / memory;
    }
    for (int d = 0; d < states_; ++d) {
      streams_.normals(evaluator_.input(d));
      for (double& z : evaluator_.input(d)) z = model.initial.mean[d] + model.initial.sd[d] * z;
    }
    const Lanes& x = evaluator_.input(0);
    absorbing_ = std::count_if(x.begin(), x.end(), [&](double z) { return model.is_safe(z); }) >= 8;
    alive_.fill(true);
  }

  Survey run(double duration, const Context& context) {
    const double steps = std::ceil(duration / dt_);
    check_steps(steps, context);
    Survey survey;
    survey.duration = duration;
    for (std::int64_t k = 0, stride = 1; k <= static_cast<std::int64_t>(steps); ++k) {
      if (retire(survey) == 0) break;
      survey.lifetime = static_cast<double>(k) * dt_;
      take_step(std::min(survey.lifetime, duration));
      if (k % stride == 0) stride *= keep_slice();
      for (int d = 0; d < states_; ++d) evaluator_.feed_back(d, d);
      if (k % 64 == 0) context.report(0);
    }
    summarise(survey);
    return survey;
  }

 private:
  using Slice = std::array<Values, 3>;  // the states, and last the rate

  void take_step(double time) {
    evaluator_.set_uniform(0, time);
    evaluator_.set_uniform(1, std::sqrt((model_.intensity(time) + stand_in_) * dt_));
    streams_.normals(evaluator_.input(states_));
    evaluator_.run();
  }

  // Returns the number of paths left.
  int retire(Survey& survey) {
    const Lanes &first = evaluator_.input(0), &last = evaluator_.input(states_ - 1);
    int left = 0;
    for (int l = 0; l < kLanes; ++l) {
      if (!alive_[l]) continue;
      const bool away = !(std::abs(first[l]) + std::abs(last[l]) < kRunaway);
      if (away) survey.runaways += 1.0 / kLanes;
      alive_[l] = !away && (!absorbing_ || model_.is_safe(first[l]));
      left += alive_[l] ? 1 : 0;
    }
    return left;
  }

  // Returns 2 if that filled the store, and every second slice was dropped.
  int keep_slice() {
    Slice& slice = slices_.emplace_back();
    for (int l = 0; l < kLanes; ++l) {
      if (!alive_[l]) continue;
      for (int d = 0; d < states_; ++d) slice[d].push_back(evaluator_.input(d)[l]);
      const double rate = evaluator_.output(states_)[l];
      if (std::isfinite(rate)) slice[2].push_back(rate);
    }
    if (slices_.size() <= kMostSlices) return 1;
    for (std::size_t i = 1; 2 * i < slices_.size(); ++i) slices_[i].swap(slices_[2 * i]);
    slices_.resize(kMostSlices / 2 + 1);
    return 2;
  }

  void summarise(Survey& survey) {
    Values rates{0};
    for (const Slice& slice : slices_) rates.insert(rates.end(), slice[2].begin(), slice[2].end());
    survey.rate = quantile(rates, 0.6);
    for (int d = 0; d < states_; ++d) summarise_state(d, survey);
  }

  // The room for a tail goes by how far the extremes stand from the body, which is little at a
  // steep wall. Paths on their way to infinity do not count.
  void summarise_state(int d, Survey& survey) {
    const double mean = model_.initial.mean[d], sd = model_.initial.sd[d];
    double body_low = mean - sd, body_high = mean + sd, least = mean - 3 * sd, most = mean + 3 * sd;
    survey.spread[d] = sd;
    for (Slice& slice : slices_) {
      Values& values = slice[d];
      if (values.size() < (survey.runaways > 0 ? 0.7 * slices_[0][d].size() : 8)) break;
      const double low = quantile(values, 0.16), high = quantile(values, 0.84);
      survey.spread[d] = std::max(survey.spread[d], (high - low) / 2);
      body_low = std::min(body_low, low);
      body_high = std::max(body_high, high);
      least = std::min(least, std::max(quantile(values, 0), low - 2 * (high - low)));
      most = std::max(most, std::min(quantile(values, 1), high + 2 * (high - low)));
    }
    if (survey.spread[d] == 0) survey.spread[d] = most > least ? (most - least) / 20 : 1;
    survey.lower[d] = least - std::max(body_low - least, survey.spread[d] / 2);
    survey.upper[d] = most + std::max(most - body_high, survey.spread[d] / 2);
  }

  const Model& model_;
  double dt_, stand_in_ = 0;
  int states_;
  Program program_;
  Evaluator evaluator_;
  BlockStreams streams_{1, 0, Purpose::gaussian};
  std::array<bool, kLanes> alive_{};
  bool absorbing_;
  std::vector<Slice> slices_;
};

// Shortens the step until it resolves the system, and the lives of the paths.
Survey survey_over(const Model& model, double duration, const Context& context) {
  double dt = duration / kMostSlices, memory = duration;
  for (int attempt = 0;; ++attempt) {
    Survey survey = Pilot(model, dt, true, memory).run(duration, context);
    const bool brief = survey.lifetime < 32 * dt;
    const double remembered = std::min(duration, 1 / survey.rate);
    const bool settled = model.load.levy.empty() || remembered > memory / 2;
    if (attempt == 12 || (survey.rate * dt <= 0.1 && !brief && settled)) return survey;
    if (brief || survey.rate * dt > 0.1) dt = std::max(brief ? 0 : 0.05 / survey.rate, dt / 8);
    memory = std::max(remembered, 10 * dt);
  }
}

double memory_of(const Survey& survey) { return std::min(survey.duration, 1 / survey.rate); }

// The papers' oscillators have spreads of 0.4 to 1.5.
double plane_spacing(const Model& model, const Survey& survey, int state) {
  const double usual = model.system.may_jump() ? 0.02 : 0.05, spread = survey.spread[state];
  return spread > 0.35 && spread < 2 ? usual : round_down(usual * spread / 0.5);
}

// Bucher et al. state no spacing. This one resolves the kernel.
double line_spacing(const Model& model, const Survey& survey, double dt) {
  double width = std::sqrt(model.greatest_intensity(dt) * dt);
  for (const LevyNoise& noise : model.load.levy) {
    width = jump_width(noise, model.gain(), dt);
  }
  return std::min(width / 4, survey.spread[0] / 20);
}

Survey survey_chain(const Model& model, const Survey& truth, double dt, const Context& context) {
  if (truth.rate * dt > 1) {
    throw LongStep{"the step is longer than the system's own time scale", kNaN, dt / 4};
  }
  const Survey chain = Pilot(model, dt, false, memory_of(truth)).run(truth.duration, context);
  const bool swollen = chain.spread[0] > 4 * truth.spread[0] && truth.runaways == 0;
  if (swollen || (chain.runaways > 0.02 && truth.runaways == 0)) {
    throw LongStep{"the Euler step feeds in energy until the response blows up", kNaN, dt / 4};
  }
  return chain;
}

}  // namespace

double round_down(double value) {
  const double exponent = std::floor(std::log10(value) + 1e-9);
  const double leading = value / std::pow(10, exponent) + 1e-8;
  const double digit = leading >= 5 ? 5 : leading >= 2 ? 2 : 1;
  return exponent < 0 ? digit / std::pow(10, -exponent) : digit * std::pow(10, exponent);
}

Survey survey_system(const Model& model, bool stationary, const Context& context) {
  Survey survey = survey_over(model, model.horizon > 0 ? model.horizon : 1, context);
  for (int pass = 0; stationary && pass < 2; ++pass) {
    const double duration = survey.rate > 0 ? 100 / survey.rate : 100;
    survey = survey_over(model, std::max(duration, model.horizon), context);
  }
  return survey;
}

// The papers' systems have rates of 1 to 3.
double usual_step(const Model& model, const Survey& survey, bool passage) {
  const double smooth = model.system.may_jump() ? 0.002 : 0.005;
  const double usual = model.system.size() == 1 ? 0.01 : passage ? 0.001 : smooth;
  const double rate = std::max(survey.rate, 1 / survey.duration);
  const double step = rate > 0.5 && rate < 4 ? usual : round_down(2 * usual / rate);
  return std::min(step, round_down(survey.duration / 20));
}

Settings choose_grid(const Model& model, const Survey& survey, const Settings& asked,
                     const Context& context) {
  const Survey chain = survey_chain(model, survey, asked.dt, context);
  const bool line = model.system.size() == 1;
  Settings settings = asked;
  for (int d = 0; d < model.system.size(); ++d) {
    double lower = std::min(survey.lower[d], chain.lower[d]);
    double upper = std::max(survey.upper[d], chain.upper[d]);
    if (d == 0) {  // A barrier within reach is an end of the grid, and a far one an open side.
      const double reach = upper - lower;
      if (model.lower > lower - reach / 2) lower = model.lower;
      if (model.upper < upper + reach / 2) upper = model.upper;
      if (lower >= upper && lower == model.lower) upper = std::min(lower + reach, model.upper);
      if (lower >= upper) lower = std::max(upper - reach, model.lower);
    }
    const bool free = std::isnan(asked.lower[d]);
    if (!free) lower = asked.lower[d];
    if (!free) upper = asked.upper[d];
    double& spacing = settings.spacing[d];
    if (std::isnan(spacing)) {
      spacing = line ? line_spacing(model, survey, asked.dt) : plane_spacing(model, survey, d);
      spacing = std::clamp(spacing, (upper - lower) / (line ? 2000 : 800), (upper - lower) / 24);
    }
    // Zero is an edge, since forces tend to jump there.
    const double pair = 2 * spacing;
    settings.lower[d] = free ? pair * std::floor(lower / pair - 1e-6) : lower;
    settings.upper[d] = free ? pair * std::ceil(upper / pair + 1e-6) : upper;
  }
  return settings;
}

}  // namespace randvib::paper_grids
