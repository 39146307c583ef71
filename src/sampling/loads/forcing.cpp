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

// Beyond this the spline's own ripples would show.
constexpr int kHighestOrder = 4;

std::vector<Formula> rates_of_modulation(const Spectrum& spectrum) {
  std::vector<Formula> rates;
  for (const Feed& feed : spectrum.feeds) {
    if (feed.order > kHighestOrder)
      throw UnsuitedError(
          message("Sampling takes D() of a load at most ", kHighestOrder, " times."));
    if (feed.order > 0 && spectrum.is_evolutionary())
      throw UnsuitedError("Sampling takes no D() of a load whose `density` changes with time.");
    while (static_cast<int>(rates.size()) < feed.order) {
      const Formula& last = rates.empty() ? spectrum.modulation : rates.back();
      if (last.may_jump())
        throw InputError(
            "D() of a load is infinite where its `modulation` jumps. Make that smooth.");
      rates.push_back(last.slope(0));
    }
  }
  return rates;
}

Program levy_program(const std::vector<LevyNoise>& parts) {
  Graph graph;
  const Expr span = graph.uniform();
  Exprs sizes;
  for (const LevyNoise& noise : parts) {
    const Exprs uniforms = graph.inputs(2);
    sizes.push_back(stable_increment(noise, span, uniforms[0], uniforms[1]));
  }
  return {graph, sizes};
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
  for (const Spectrum& spectrum : load.spectra)
    modulation_rates.push_back(rates_of_modulation(spectrum));
  for (const WhiteNoise& noise : load.white) white_[noise.load].load.white.push_back(noise);
  for (auto& [number, white] : white_) {
    if (!white.load.white_is_modulated()) white.intensities = {white.load.intensity(0)};
  }
  const auto steady = [](const Spectrum& spectrum) { return spectrum.is_stationary(); };
  if (!load.white_is_modulated() && std::all_of(load.spectra.begin(), load.spectra.end(), steady))
    return;
  grid.each([&](const Step& step) {
    if (step.index % 1024 == 0) context.report(0);
    for (auto& [number, white] : white_) {
      if (white.load.white_is_modulated())
        white.intensities.push_back(white.load.mean_intensity(step.first, step.last));
    }
    for (std::size_t s = 0; s < bases.size(); ++s) {
      if (load.spectra[s].is_stationary()) continue;
      std::vector<double>& gains = gains_[s];
      gains.push_back(step.after_break ? bases[s].gain(step.first) : gains.back());
      for (const int point : {1, 2}) gains.push_back(bases[s].gain(time_at(step, point)));
    }
  });
}

double LoadSchedule::white_variance(const Step& step, int number) const {
  const White& white = white_.find(number)->second;
  const std::size_t count = white.intensities.size();
  return step.length * (count == 0 ? white.load.mean_intensity(step.first, step.last)
                                   : white.intensities[count == 1 ? 0 : step.index]);
}

SmoothLoad::SmoothLoad(const LoadSchedule& schedule) : schedule_(schedule) {
  for (const SpectralBasis& basis : schedule.bases) streams_.emplace_back(basis);
}

void SmoothLoad::start(const Draws& draws) {
  // Spare lanes repeat the catalogue from its start.
  const std::size_t records = schedule_.load.records.size();
  for (int lane = 0; lane < kLanes && records > 0; ++lane)
    record_[lane] = static_cast<double>((draws.first_path + lane) % records);
  for (SpectralStream& stream : streams_) stream.start(*draws.other);
}

void SmoothLoad::fill_records(double time, const std::vector<Lanes*>& loads) const {
  for (Lanes* load : loads) load->fill(0);
  for (int k = 0; k < schedule_.load.catalogue_count(); ++k) {
    const std::vector<Record>& records = schedule_.load.catalogue(k);
    for (int lane = 0; lane < kLanes; ++lane)
      (*loads[k])[lane] = records[static_cast<std::size_t>(record_[lane])].at(time);
  }
}

// `gain` is that of a feed with no delay. Rates follow Leibniz's rule. A load that changes with
// time is 0 until it arrives.
void SmoothLoad::add_spectrum(std::size_t s, double time, double gain,
                              const std::vector<Lanes*>& loads) {
  const Spectrum& spectrum = schedule_.load.spectra[s];
  for (const Feed& feed : spectrum.feeds) {
    const double own = time - feed.delay;
    const bool is_shifted = feed.delay != 0 && !spectrum.is_stationary();
    if (is_shifted && own < 0) continue;
    streams_[s].add(feed.point, feed.order, own, is_shifted ? schedule_.bases[s].gain(own) : gain,
                    *loads[feed.load]);
    double binomial = 1;
    for (int k = 1; k <= feed.order && !spectrum.modulation.is_constant(); ++k) {
      binomial *= (feed.order - k + 1.0) / k;
      streams_[s].add(feed.point, feed.order - k, own,
                      binomial * schedule_.modulation_rates[s][k - 1]({own}), *loads[feed.load]);
    }
  }
}

void SmoothLoad::sample(const Step& step, int point, const std::vector<Lanes*>& loads) {
  const double time = time_at(step, point);
  fill_records(time, loads);
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    add_spectrum(s, time, schedule_.gain(s, step, point), loads);
  }
}

void SmoothLoad::sample_start(const std::vector<Lanes*>& loads) {
  fill_records(0, loads);
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    add_spectrum(s, 0, schedule_.bases[s].gain(0), loads);
  }
}

void SmoothLoad::list_carried(std::vector<Lanes*>& carried) {
  carried.push_back(&record_);
  for (SpectralStream& stream : streams_) {
    for (Lanes& row : stream.rows()) carried.push_back(&row);
  }
}

LevyJumps::LevyJumps(const std::vector<LevyNoise>& parts)
    : program_(levy_program(parts)), machine_(program_) {}

void LevyJumps::start(const Draws& draws) {
  if (program_.inputs > 0) streams_ = BlockStreams(draws.seed, draws.first_path, Purpose::levy);
}

void LevyJumps::draw(double span) {
  for (int i = 0; i < program_.inputs; ++i) streams_.uniforms(machine_.input(i));
  machine_.set_uniform(0, span);
  machine_.run();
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

Impulse Impulses::draw(int lane) {
  Stream& stream = streams_[lane];
  auto train = trains_.begin();
  if (trains_.size() > 1) {
    double share = stream.uniform() * rate_;
    while (train + 1 != trains_.end() && share >= train->rate) share -= (train++)->rate;
  }
  return {lane, train->load, next_[lane],
          train->sd > 0 ? train->mean + train->sd * stream.normal() : train->mean};
}

}  // namespace randvib::sampling
