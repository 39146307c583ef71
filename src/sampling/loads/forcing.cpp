#include "sampling/loads/forcing.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"

namespace randvib::sampling {
namespace {

double time_at(const Step& step, int point) {
  return point == 0 ? step.first : point == 1 ? step.middle() : step.last;
}

// In logarithms, since span^(1 / alpha) underflows for a small alpha.
Expr stable_increment(const LevyNoise& noise, Expr span, Expr first, Expr second) {
  const auto log = [](Expr x) { return apply(Op::log, x); };
  const auto cosine = [](Expr x) { return apply(Op::max, apply(Op::cos, x), 1e-300); };
  const Expr angle = kPi * first - kPi / 2;
  const Expr exponential = -log(second);
  const double alpha = noise.alpha, beta = noise.beta;
  if (alpha == 1) {
    const Expr scale = noise.scale * span;
    const Expr lever = kPi / 2 + beta * angle;
    const Expr tangent = apply(Op::sin, angle) / cosine(angle);
    const Expr skew = log(scale) - log(kPi / 2 * exponential * cosine(angle) / lever);
    return 2 / kPi * scale * (lever * tangent + beta * skew) + noise.shift * span;
  }
  const double tilt = beta * std::tan(kPi * alpha / 2);
  const Expr turned = alpha * angle + std::atan(tilt);
  const Expr size = std::log(noise.scale) + std::log1p(tilt * tilt) / (2 * alpha) +
                    log(span) / alpha - log(cosine(angle)) / alpha +
                    (1 - alpha) / alpha * log(cosine(angle - turned) / exponential);
  return apply(Op::sin, turned) * apply(Op::exp, apply(Op::min, size, 600.0));
}

Program levy_program(const std::vector<LevyNoise>& parts) {
  Graph graph;
  const Expr span = graph.uniform();
  Expr total = graph.constant(0);
  for (const LevyNoise& noise : parts) {
    const Exprs uniforms = graph.inputs(2);
    total = total + stable_increment(noise, span, uniforms[0], uniforms[1]);
  }
  return {graph, {total}};
}

}  // namespace

Draws FreshDraws::start(std::uint64_t seed, std::uint64_t first_path, const Load& load,
                        bool crossings) {
  if (!load.white.empty()) white_ = BlockStreams(seed, first_path, Purpose::gaussian);
  if (crossings) crossing_ = BlockStreams(seed, first_path, Purpose::crossing);
  other_ = BlockStreams(seed, first_path, Purpose::initial);
  return {&white_, &other_, &crossing_, seed, first_path};
}

SpectralBases make_bases(const Load& load, double duration, double paths, const Context& context,
                         const SpectralUse& use) {
  const double tolerance = std::clamp(0.3 / std::sqrt(paths), 1e-4, 2e-3);
  SpectralBases bases;
  for (const Spectrum& spectrum : load.spectra)
    bases.emplace_back(spectrum, duration, tolerance, use, context);
  return bases;
}

LoadSchedule::LoadSchedule(const Load& whole, const SpectralBases& spectral, const TimeGrid& grid,
                           const Context& context)
    : load(whole), bases(spectral), gains_(spectral.size()) {
  if (!load.white_is_modulated()) intensities_ = {load.intensity(0)};
  const auto steady = [](const Spectrum& spectrum) { return spectrum.is_stationary(); };
  if (!load.white_is_modulated() && std::all_of(load.spectra.begin(), load.spectra.end(), steady))
    return;
  grid.each([&](const Step& step) {
    if (step.index % 1024 == 0) context.report(0);
    if (load.white_is_modulated())
      intensities_.push_back(load.mean_intensity(step.first, step.last));
    for (std::size_t s = 0; s < bases.size(); ++s) {
      if (load.spectra[s].is_stationary()) continue;
      std::vector<double>& gains = gains_[s];
      gains.push_back(step.after_break ? bases[s].gain(step.first) : gains.back());
      for (const int point : {1, 2}) gains.push_back(bases[s].gain(time_at(step, point)));
    }
  });
}

SmoothLoad::SmoothLoad(const LoadSchedule& schedule) : schedule_(schedule) {
  for (const SpectralBasis& basis : schedule.bases) streams_.emplace_back(basis);
}

void SmoothLoad::start(const Draws& draws) {
  first_path_ = draws.first_path;
  for (SpectralStream& stream : streams_) stream.start(*draws.other);
}

// Spare lanes repeat the catalogue from its start.
void SmoothLoad::fill_records(double time, Lanes& out) const {
  const std::vector<Record>& records = schedule_.load.records;
  out.fill(0);
  if (records.empty()) return;
  for (std::size_t lane = 0, i = first_path_ % records.size(); lane < kLanes; ++lane) {
    out[lane] = records[i].at(time);
    if (++i == records.size()) i = 0;
  }
}

void SmoothLoad::sample(const Step& step, int point, Lanes& out) {
  const double time = time_at(step, point);
  fill_records(time, out);
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    streams_[s].add(time, schedule_.gain(s, step, point), out);
  }
}

void SmoothLoad::sample_start(Lanes& out) {
  fill_records(0, out);
  for (std::size_t s = 0; s < streams_.size(); ++s)
    streams_[s].add(0, schedule_.bases[s].gain(0), out);
}

LevyJumps::LevyJumps(const std::vector<LevyNoise>& parts)
    : program_(levy_program(parts)), machine_(program_) {}

void LevyJumps::start(const Draws& draws) {
  if (program_.inputs > 0) streams_ = BlockStreams(draws.seed, draws.first_path, Purpose::levy);
}

const Lanes& LevyJumps::over(double span) {
  for (int i = 0; i < program_.inputs; ++i) streams_.uniforms(machine_.input(i));
  machine_.set_uniform(0, span);
  machine_.run();
  return machine_.output(0);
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
  const double count = total_rate(load.impulses) * duration;
  if (count <= context.max_steps) return;
  throw LimitError(message("Too many impulses on a path: ", count, ", where the limit is ",
                           context.max_steps,
                           ". Lower `rate`, or raise the option randvib.max_steps."));
}

Impulses::Impulses(const std::vector<ImpulseTrain>& trains)
    : trains_(trains), rate_(total_rate(trains)) {}

void Impulses::start(const Draws& draws) {
  if (rate_ == 0) return;
  earliest_ = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    streams_[lane] = Stream(draws.seed, draws.first_path + lane, Purpose::impulse);
    next_[lane] = streams_[lane].exponential() / rate_;
  }
}

double Impulses::draw_size(Stream& stream) const {
  auto train = trains_.begin();
  if (trains_.size() > 1) {
    double share = stream.uniform() * rate_;
    while (train + 1 != trains_.end() && share >= train->rate) share -= (train++)->rate;
  }
  return train->sd > 0 ? train->mean + train->sd * stream.normal() : train->mean;
}

}  // namespace randvib::sampling
