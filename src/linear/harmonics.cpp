#include "linear/harmonics.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/errors.h"

namespace randvib::linear {
namespace {

// Its inputs are the frequency, and the rest of the density beside the formula.
Program root_density_program(const Spectrum& spectrum) {
  Graph graph;
  const Exprs arguments{graph.input(), graph.uniform()};
  return {graph, {apply(Op::sqrt, graph.input() * graph.call(spectrum.formula, arguments))}};
}

// A load that changes with time starts afresh when it arrives, and is 0 until then.
Spectrum delayed(Spectrum term, double delay) {
  Graph graph;
  const Expr first = graph.input(), second = graph.input();
  const auto own = [delay](Expr time) { return apply(Op::max, time - delay, 0.0); };
  term.formula = Formula(graph.call(term.formula, {first, own(second)}));
  term.modulation = Formula(apply(Op::select, apply(Op::less, first, delay), graph.constant(0),
                                  graph.call(term.modulation, {own(first)})));
  return term;
}

void check_rate_exists(const Spectrum& spectrum, const Feed& feed) {
  bool jumps = spectrum.is_evolutionary();
  Formula rate = spectrum.modulation;
  for (int order = 0; order < feed.order; ++order, rate = rate.slope(0)) {
    jumps =
        jumps || rate.may_jump() || (feed.delay > 0 && !spectrum.is_stationary() && rate({0}) != 0);
  }
  if (feed.order > 0 && jumps) {
    throw UnsuitedError(
        "exact_linear() takes the rate of a load only if its `density` does not depend on `t`, and "
        "its `modulation` has no switch, nor a jump where it arrives after a delay.");
  }
}

}  // namespace

std::vector<Spectrum> terms_of(const Spectrum& spectrum) {
  std::vector<Spectrum> terms;
  Spectrum term = spectrum;
  term.distances = {};
  for (Feed feed : spectrum.feeds) {
    check_rate_exists(spectrum, feed);
    term.modulation = spectrum.modulation;
    for (int taken = 1;; ++taken, --feed.order) {
      term.feeds = {feed};
      terms.push_back(feed.delay == 0 || spectrum.is_stationary() ? term
                                                                  : delayed(term, feed.delay));
      if (feed.order == 0 || term.modulation.is_constant()) break;
      Graph graph;
      term.modulation = Formula(1.0 * feed.order / taken * graph.call(term.modulation.slope(0)));
    }
  }
  return terms;
}

Harmonic::Harmonic(const CovarianceJob& job, const Spectrum& term, const TimePlan& plan,
                   const Context& context)
    : job_(job),
      size_(job.model.size()),
      spectrum_(term),
      feed_(term.feeds[0]),
      plan_(plan),
      context_(context),
      program_(root_density_program(term)),
      evaluator_(program_),
      state_(2 * size_),
      moved_(2 * size_),
      outputs_(2 * job.outputs.size()) {
  for (const Ladder& ladder : plan.ladders) {
    context.report(0);
    kicks_.push_back(kicks_of(ladder, job.model, job.model.inputs[feed_.load]));
  }
}

void Harmonic::carry(const Matrix& transition, const Turn& turn, State& state) {
  multiply(transition, state.data(), moved_.data());
  multiply(transition, &state[size_], &moved_[size_]);
  clear(state);
  turn.add(moved_.data(), state.data(), size_);
}

void Harmonic::fill_short_level(const Ladder& ladder, const Kicks& kicks, int level) {
  const double length = ladder.length_at(level);
  for (int k = 0; k < kNodes; ++k) {
    const Turn turn(omega_, length * (1 - unit_rule().nodes[k]));
    State& gain = gains_[level][k % plan_.terms()];
    for (int i = 0; i < size_; ++i) {
      const double weight = length * unit_rule().weights[k] * kicks[level][k][i];
      add_scaled(&gain[i], weight, &turn.cosine, 1);
      add_scaled(&gain[size_ + i], weight, &turn.sine, 1);
    }
  }
}

void Harmonic::fill_long_level(const Ladder& ladder, int level) {
  State early;
  for (int j = 0; j < plan_.terms(); ++j) {
    const State& late = gains_[level + 1][j];
    early = late;
    carry(ladder.transitions[level + 1], turns_[level + 1], early);
    for (int k = 0; k < plan_.terms(); ++k) {
      add_scaled(gains_[level][k].data(), plan_.share(0, j, k), early.data(), 2 * size_);
      add_scaled(gains_[level][k].data(), plan_.share(1, j, k), late.data(), 2 * size_);
    }
  }
}

void Harmonic::build_gains(int number) {
  const Ladder& ladder = plan_.ladders[number];
  turns_.resize(ladder.levels());
  gains_.resize(ladder.levels(), std::vector<State>(plan_.terms(), state_));
  for (int level = ladder.levels() - 1; level >= 0; --level) {
    context_.report(done_);
    turns_[level] = Turn(omega_, ladder.length_at(level));
    for (State& gain : gains_[level]) clear(gain);
    if (level >= ladder.short_level) {
      fill_short_level(ladder, kicks_[number], level);
    } else {
      fill_long_level(ladder, level);
    }
  }
}

Lanes Harmonic::amplitude(double time) {
  if (spectrum_.is_evolutionary()) {
    evaluator_.set_uniform(0, time);
    evaluator_.run();
    root_density_ = evaluator_.output(0);
    for (int i = 0; i < kLanes; ++i) {
      // The checked form says what is wrong with the formula.
      if (!(root_density_[i] < kInfinity)) {
        root_density_[i] = std::sqrt(spectrum_.density(omega_[i], time));
      }
    }
  }
  Lanes result{};
  add_scaled(&result, spectrum_.modulation_at(time), &root_density_, 1);
  return result;
}

void Harmonic::start(const Lanes& omega, double done) {
  done_ = done;
  omega_ = evaluator_.input(0) = omega;
  factor_ = Turn(omega, feed_.delay, feed_.order);
  for (int i = 0; i < kLanes; ++i) {
    if (spectrum_.is_evolutionary()) {
      evaluator_.input(1)[i] = spectrum_.factor * spectrum_.table_factor(omega[i]);
    } else {
      root_density_[i] = std::sqrt(spectrum_.density(omega[i]));
    }
  }
  clear(state_);
}

void Harmonic::cross(int stretch) {
  const int number = plan_.stretches[stretch].ladder;
  const Ladder& ladder = plan_.ladders[number];
  if (stretch == 0 || number != plan_.stretches[stretch - 1].ladder) build_gains(number);
  for (const Piece& piece : plan_.stretches[stretch].pieces) {
    context_.report(done_);
    carry(ladder.transitions[piece.level], turns_[piece.level], state_);
    for (int k = 0; k < plan_.terms(); ++k) {
      const double time = piece.from + ladder.length_at(piece.level) * unit_rule().nodes[k];
      add_scaled(state_.data(), amplitude(time), gains_[piece.level][k].data(), 2 * size_);
    }
  }
}

void Harmonic::observe(int stretch, const Matrix& rows, Lanes* outputs, Lanes& energy) {
  multiply(rows, state_.data(), outputs_.data());
  multiply(rows, &state_[size_], &outputs_[rows.rows]);
  std::optional<Lanes> load;
  for (int i = 0; i < rows.rows; ++i) {
    const double feedthrough = job_.outputs[i].feedthrough[feed_.load];
    if (feedthrough == 0) continue;
    if (!load) load = amplitude(plan_.stretches[stretch].to);
    add_scaled(&outputs_[i], feedthrough, &*load, 1);
  }
  factor_.add(outputs_.data(), outputs + 2 * feed_.point * rows.rows, rows.rows);
  Lanes own{}, square{};
  for (const Lanes& part : state_) add_scaled(&own, part, &part, 1);
  for (const Lanes* part : {&factor_.cosine, &factor_.sine}) add_scaled(&square, *part, part, 1);
  add_scaled(&energy, square, &own, 1);
}

Harmonics::Harmonics(const CovarianceJob& job, const std::vector<Spectrum>& terms, int points,
                     const TimePlan& plan, const Context& context)
    : stretches_(static_cast<int>(plan.stretches.size())) {
  int levels = 0;
  for (const Ladder& ladder : plan.ladders) levels = std::max(levels, ladder.levels());
  const double gains = 1.0 * levels * plan.terms() * job.model.size();
  if (terms.size() > 1) {
    context.check_cells(2.0 * kLanes * terms.size() * (gains + 3.0 * job.outputs.size()),
                        "cells for the transient under so many loads", "Use monte_carlo()");
  }
  std::vector<Vector> rows;
  for (const LinearOutput& output : job.outputs) rows.push_back(output.row);
  rows_ = from_rows(rows);
  outputs_.resize(2 * rows.size() * points);
  for (const Spectrum& term : terms) terms_.emplace_back(job, term, plan, context);
}

void Harmonics::run(const Lanes& omega, double done, const Visitor& visit) {
  for (Harmonic& term : terms_) term.start(omega, done);
  for (int stretch = 0; stretch < stretches_; ++stretch) {
    Lanes energy{};
    clear(outputs_);
    for (Harmonic& term : terms_) {
      term.cross(stretch);
      term.observe(stretch, rows_, outputs_.data(), energy);
    }
    visit(stretch, outputs_.data(), energy);
  }
}

}  // namespace randvib::linear
