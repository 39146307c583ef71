#include "sampling/loads/jumps.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

namespace randvib::sampling {
namespace {

constexpr double kWiderImpulses = 3;  // times their own deviation

// In logarithms, since span^(1 / alpha) underflows for a small alpha.
Expr stable_increment(const LevyNoise& noise, Expr span, Expr angle, Expr its_cosine,
                      Expr uniform) {
  const auto log = [](Expr x) { return apply(Op::log, x); };
  const auto positive = [](Expr x) { return apply(Op::max, x, 1e-300); };
  const Expr cosine = positive(its_cosine);
  const Expr exponential = -log(uniform);
  const double alpha = noise.alpha, beta = noise.beta;
  if (alpha == 1) {
    const Expr scale = noise.scale * span;
    const Expr lever = kPi / 2 + beta * angle;
    const Expr tangent = apply(Op::sin, angle) / cosine;
    const Expr skew = log(scale) - log(kPi / 2 * exponential * cosine / lever);
    return 2 / kPi * scale * (lever * tangent + beta * skew) + noise.shift * span;
  }
  const double tilt = beta * std::tan(kPi * alpha / 2);
  const Expr turned = alpha * angle + std::atan(tilt);
  const Expr size =
      std::log(noise.scale) + std::log1p(tilt * tilt) / (2 * alpha) + log(span) / alpha -
      log(cosine) / alpha +
      (1 - alpha) / alpha * log(positive(apply(Op::cos, angle - turned)) / exponential);
  return apply(Op::sin, turned) * apply(Op::exp, apply(Op::min, size, 600.0));
}

// The outputs are the parts' jumps, and then the logarithm of their weight. A jump is large where
// the angle is near either end of its range, and its tail probability goes as that distance.
Program levy_program(const std::vector<LevyNoise>& parts, const JumpTilt& tilt) {
  Graph graph;
  const Expr span = graph.uniform();
  const double share = tilt.levy_share, range = -std::log(tilt.rarest);
  Exprs outputs;
  Expr log_weight = graph.constant(0);
  for (const LevyNoise& noise : parts) {
    const Exprs uniforms = graph.inputs(2);
    Expr angle = kPi * uniforms[0] - kPi / 2, cosine = apply(Op::cos, angle);
    if (share > 0) {
      const Expr plain = 2 * apply(Op::min, uniforms[0], 1 - uniforms[0]);
      const Expr near = apply(Op::select, apply(Op::less, graph.input(), share),
                              apply(Op::exp, -range * plain), plain);
      angle = apply(Op::sign, angle) * (kPi / 2 - kPi / 2 * near);
      cosine = apply(Op::sin, kPi / 2 * near);
      log_weight =
          log_weight -
          apply(Op::log, 1 - share + share / range * apply(Op::greater, near, tilt.rarest) / near);
    }
    outputs.push_back(stable_increment(noise, span, angle, cosine, uniforms[1]));
  }
  if (share > 0) outputs.push_back(log_weight);
  return {graph, outputs};
}

}  // namespace

LevyJumps::LevyJumps(const std::vector<LevyNoise>& parts, const JumpTilt& tilt)
    : program_(levy_program(parts, tilt)), machine_(program_), is_tilted_(tilt.levy_share > 0) {}

void LevyJumps::start(const Draws& draws) {
  if (program_.inputs > 0) streams_ = BlockStreams(draws.seed, draws.first_path, Purpose::levy);
}

void LevyJumps::draw(double span, Lanes* log_weight) {
  for (int i = 0; i < program_.inputs; ++i) streams_.uniforms(machine_.input(i));
  machine_.set_uniform(0, span);
  machine_.run();
  if (is_tilted_) add_scaled(log_weight, 1, &machine_.output(program_.outputs - 1), 1);
}

// The low bits of a variate are independent of the increment that its high bits make. Using them
// draws nothing more, so runs with different steps see the same moments.
double LevyJumps::moment(int lane) const {
  const double shifted = machine_.input(1)[lane] * 0x1p26;
  return shifted - std::floor(shifted);
}

double total_rate(const std::vector<ImpulseTrain>& trains) {
  double rate = 0;
  for (const ImpulseTrain& train : trains) rate += train.rate;
  return rate;
}

double longest_step_for_impulses(const Load& load) { return 16 / total_rate(load.impulses); }

void check_impulse_count(const Load& load, double duration, const Context& context) {
  context.check_steps(total_rate(load.impulses) * duration, "impulses on a path", "Lower `rate`");
}

Impulses::Impulses(const std::vector<ImpulseTrain>& trains, const JumpTilt& tilt, Lanes* log_weight)
    : trains_(trains), wide_share_(tilt.impulse_share), log_weight_(log_weight) {
  for (ImpulseTrain& train : trains_) {
    const double own = train.rate;
    if (own > 0) train.rate = std::max(own, tilt.least_rate);
    log_rate_ratios_.push_back(own > 0 ? std::log(own / train.rate) : 0);
    excess_rate_ += train.rate - own;
  }
  rate_ = total_rate(trains_);
}

// A span with no impulse is the likelier at the true rates.
void Impulses::weigh_until(double time) {
  for (double& weight : *log_weight_) weight += excess_rate_ * (time - weighed_);
  weighed_ = time;
}

void Impulses::start(const Draws& draws) {
  if (rate_ == 0) return;
  earliest_ = weighed_ = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    streams_[lane] = Stream(draws.seed, draws.first_path + lane, Purpose::impulse);
    next_[lane] = streams_[lane].exponential() / rate_;
  }
}

Impulse Impulses::draw(int lane) {
  Stream& stream = streams_[lane];
  auto train = trains_.begin();
  if (trains_.size() > 1) {
    double share = stream.uniform() * rate_;
    while (train + 1 != trains_.end() && share >= train->rate) share -= (train++)->rate;
  }
  double score = train->sd > 0 ? stream.normal() : 0;
  if (excess_rate_ > 0) (*log_weight_)[lane] += log_rate_ratios_[train - trains_.begin()];
  if (wide_share_ > 0 && train->sd > 0) {
    if (stream.uniform() < wide_share_) score *= kWiderImpulses;
    const double exponent = score * score / 2 * (1 - 1 / (kWiderImpulses * kWiderImpulses));
    (*log_weight_)[lane] -=
        std::log(1 - wide_share_ + wide_share_ / kWiderImpulses * std::exp(exponent));
  }
  return {lane, train->load, next_[lane], train->mean + train->sd * score};
}

}  // namespace randvib::sampling
