#include "linear/harmonics.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

namespace randvib::linear {
namespace {

Program root_density_program(const Spectrum& spectrum) {
  Graph graph;
  const Exprs arguments{graph.input(), graph.uniform()};
  return {graph, {apply(Op::sqrt, spectrum.factor * graph.call(spectrum.formula, arguments))}};
}

void clear(std::vector<Lanes>& lanes) { std::fill(lanes.begin(), lanes.end(), Lanes{}); }

}  // namespace

Harmonics::Harmonics(const LinearModel& model, const std::vector<LinearOutput>& outputs,
                     const Spectrum& spectrum, const TimePlan& plan, const Context& context)
    : size_(model.size()),
      rows_(outputs.size(), size_),
      spectrum_(spectrum),
      plan_(plan),
      context_(context),
      program_(root_density_program(spectrum)),
      evaluator_(program_),
      state_(2 * size_),
      moved_(2 * size_),
      outputs_(2 * outputs.size()) {
  for (int i = 0; i < rows_.rows; ++i) {
    for (int j = 0; j < size_; ++j) rows_(i, j) = outputs[i].row[j];
    feedthrough_.push_back(outputs[i].feedthrough);
  }
}

Harmonics::Turn Harmonics::turn_over(double time) const {
  Turn turn{};
  cosine_and_sine(omega_, -time, turn.cosine, turn.sine);
  add_scaled(&turn.minus_sine, -1, &turn.sine, 1);
  return turn;
}

void Harmonics::carry(const Matrix& transition, const Turn& turn, State& state) {
  const Lanes *real = moved_.data(), *imaginary = real + size_;
  multiply(transition, state.data(), moved_.data());
  multiply(transition, &state[size_], &moved_[size_]);
  clear(state);
  add_scaled(state.data(), turn.cosine, real, 2 * size_);
  add_scaled(state.data(), turn.minus_sine, imaginary, size_);
  add_scaled(&state[size_], turn.sine, real, size_);
}

void Harmonics::fill_short_level(const Ladder& ladder, int level) {
  const double length = ladder.length_at(level);
  for (int k = 0; k < kNodes; ++k) {
    const Turn turn = turn_over(length * (1 - unit_rule().nodes[k]));
    State& gain = gains_[level][k % plan_.terms()];
    for (int i = 0; i < size_; ++i) {
      const double weight = length * unit_rule().weights[k] * ladder.kicks[level][k][i];
      add_scaled(&gain[i], weight, &turn.cosine, 1);
      add_scaled(&gain[size_ + i], weight, &turn.sine, 1);
    }
  }
}

void Harmonics::fill_long_level(const Ladder& ladder, int level) {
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

void Harmonics::build_gains(const Ladder& ladder) {
  turns_.resize(ladder.levels());
  gains_.resize(ladder.levels(), std::vector<State>(plan_.terms(), state_));
  for (int level = ladder.levels() - 1; level >= 0; --level) {
    context_.report(done_);
    turns_[level] = turn_over(ladder.length_at(level));
    for (State& gain : gains_[level]) clear(gain);
    if (level >= ladder.short_level) {
      fill_short_level(ladder, level);
    } else {
      fill_long_level(ladder, level);
    }
  }
}

Lanes Harmonics::amplitude(double time) {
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

void Harmonics::observe(int stretch, const Visitor& visit) {
  multiply(rows_, state_.data(), outputs_.data());
  multiply(rows_, &state_[size_], &outputs_[rows_.rows]);
  if (largest_size(feedthrough_) > 0) {
    const Lanes load = amplitude(plan_.stretches[stretch].to);
    for (int i = 0; i < rows_.rows; ++i) add_scaled(&outputs_[i], feedthrough_[i], &load, 1);
  }
  Lanes energy{};
  for (const Lanes& part : state_) add_scaled(&energy, part, &part, 1);
  visit(stretch, outputs_.data(), energy);
}

void Harmonics::run(const Lanes& omega, double done, const Visitor& visit) {
  done_ = done;
  omega_ = evaluator_.input(0) = omega;
  for (int i = 0; i < kLanes && !spectrum_.is_evolutionary(); ++i) {
    root_density_[i] = std::sqrt(spectrum_.density(omega[i]));
  }
  clear(state_);
  for (std::size_t i = 0; i < plan_.stretches.size(); ++i) {
    const Stretch& stretch = plan_.stretches[i];
    const Ladder& ladder = plan_.ladders[stretch.ladder];
    if (i == 0 || stretch.ladder != plan_.stretches[i - 1].ladder) build_gains(ladder);
    for (const Piece& piece : stretch.pieces) {
      context_.report(done);
      carry(ladder.transitions[piece.level], turns_[piece.level], state_);
      for (int k = 0; k < plan_.terms(); ++k) {
        const double time = piece.from + ladder.length_at(piece.level) * unit_rule().nodes[k];
        add_scaled(state_.data(), amplitude(time), gains_[piece.level][k].data(), 2 * size_);
      }
    }
    observe(i, visit);
  }
}

}  // namespace randvib::linear
