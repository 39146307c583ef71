#include "linear/spectral_response.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"
#include "core/quadrature.h"
#include "linear/coherence.h"
#include "linear/frequency_response.h"
#include "linear/harmonics.h"

namespace randvib::linear {
namespace {

constexpr int kLanesOfBand = kKronrodNodes + 1;
constexpr int kBandsOfBlock = kLanes / kLanesOfBand;
constexpr double kBandRatio = 8;
constexpr int kMostRounds = 1000;
constexpr std::size_t kSpectraScanned = 4;

// Of the formula of a density, as a share of a variance.
constexpr double kDensityError = 1e-9;
// Bounds the error of Gauss's rule. That of Kronrod's, whose value is kept, is far smaller.
constexpr double kTolerance = 1e-7;

// The nodes of up to kBandsOfBlock bands, with the weights of the value and of its error.
struct Block {
  Block(const Panel* bands, int count) {
    omega.fill((bands[0].from + bands[0].to) / 2);
    for (int band = 0; band < count; ++band) {
      const double half = (bands[band].to - bands[band].from) / 2;
      int lane = band * kLanesOfBand;
      for (const KronrodNode& node : kronrod_rule()) {
        omega[lane] = bands[band].from + half * (1 + node.place);
        weight[lane] = half * node.weight;
        check[lane++] = half * node.check;
      }
    }
  }

  Lanes omega{}, weight{}, check{};
};

// Adaptive quadrature of every covariance at every time on one set of bands. There can be too many
// to keep by band, so a band is evaluated again when it leaves the sums.
class FrequencySum {
 public:
  FrequencySum(const CovarianceJob& job, const Spectrum& spectrum, Waves& waves, int times)
      : job_(job),
        waves_(waves),
        coherence_(spectrum),
        points_(point_count(spectrum)),
        speed_(std::min(job.model.speed, spectrum.upper)),
        sums_(times, job.pairings.size()),
        allowed_(sums_.value),
        apart_(sums_.value),
        energy_(times) {
    for (const LinearOutput& output : job.outputs) {
      reach_.push_back(std::sqrt(dot(output.row, output.row)));
    }
  }

  // `sign` is 1 to add, -1 to take away, and 0 only to judge. A band's priority is its largest
  // error, as a share of what the whole integral is allowed.
  void add(Panels& bands, double sign, double done = 0) {
    for (std::size_t first = 0; first < bands.size(); first += kBandsOfBlock) {
      const int count = std::min<int>(kBandsOfBlock, bands.size() - first);
      const Block block(&bands[first], count);
      coherence_.set_frequencies(block.omega);
      waves_.run(block.omega, done, [&](int time, const Lanes* outputs, const Lanes& energy) {
        const Lanes* mixed = coherence_.times(outputs, 2 * static_cast<int>(job_.outputs.size()));
        for (int i = 0; i < kLanes; ++i) energy_[time] += sign * block.weight[i] * energy[i];
        for (std::size_t pair = 0; pair < job_.pairings.size(); ++pair) {
          const Lanes values = products(job_.pairings[pair], outputs, mixed, block.omega);
          if (points_ > 1) {
            const Lanes apart = products(job_.pairings[pair], outputs, outputs, block.omega);
            for (int i = 0; i < kLanes; ++i)
              apart_(time, pair) += sign * block.weight[i] * apart[i];
          }
          for (int band = 0; band < count; ++band) {
            tally(block, values, band, time, pair, sign, bands[first + band]);
          }
        }
      });
    }
  }

  // Sets what error each variance is allowed, and returns the worst error as a multiple of it.
  double excess() {
    double worst = 0;
    for (int time = 0; time < allowed_.rows; ++time) {
      for (int pair = 0; pair < allowed_.columns; ++pair) {
        if (job_.pairings[pair].first != job_.pairings[pair].second) continue;
        allowed_(time, pair) = kTolerance * sums_.value(time, pair) + rounding(time, pair);
        if (allowed_(time, pair) > 0) {
          worst = std::max(worst, sums_.error(time, pair) / allowed_(time, pair));
        }
      }
    }
    return worst;
  }

  Covariances result() const {
    Covariances result = sums_;
    for (int time = 0; time < allowed_.rows; ++time) {
      for (int pair = 0; pair < allowed_.columns; ++pair) {
        result.error(time, pair) = std::abs(result.error(time, pair)) + rounding(time, pair);
      }
    }
    return result;
  }

 private:
  Lanes products(const Pairing& pair, const Lanes* outputs, const Lanes* mixed,
                 const Lanes& omega) const {
    Lanes values{};
    for (int part = 0; part < 2 * points_; ++part) {
      const std::size_t first = part * job_.outputs.size();
      add_scaled(&values, outputs[first + pair.first], &mixed[first + pair.second], 1);
    }
    for (int power = 0; power < 2 * pair.order; ++power) {
      for (int i = 0; i < kLanes; ++i) values[i] *= omega[i];
    }
    return values;
  }

  void tally(const Block& block, const Lanes& values, int place, int time, int pair, double sign,
             Panel& band) {
    double value = 0, error = 0;
    for (int i = place * kLanesOfBand; i < (place + 1) * kLanesOfBand; ++i) {
      value += block.weight[i] * values[i];
      error += block.check[i] * values[i];
    }
    sums_.value(time, pair) += sign * value;
    sums_.error(time, pair) += sign * std::abs(error);
    if (allowed_(time, pair) > 0) {
      band.priority = std::max(band.priority, std::abs(error) / allowed_(time, pair));
    }
  }

  // An amplitude is known to about 1e-15 of the whole state.
  double rounding(int time, int pair) const {
    const Pairing& pairing = job_.pairings[pair];
    const double noise = 1e-15 * std::sqrt(std::abs(energy_[time])) * reach_[pairing.first] *
                         std::pow(speed_, pairing.order);
    // Loads at several points may cancel, after their squares have been rounded.
    return noise * (noise + 2 * std::sqrt(std::abs(sums_.value(time, pair)))) +
           1e-14 * std::abs(apart_(time, pair));
  }

  const CovarianceJob& job_;
  Waves& waves_;
  Coherence coherence_;
  int points_;
  double speed_;
  Covariances sums_;
  Matrix allowed_, apart_;
  Vector energy_, reach_;
};

// Halves the worst bands until the errors are within what is allowed. The caller reports the rest.
void refine(FrequencySum& sum, Panels& bands) {
  sum.add(bands, 1);
  const double first_excess = sum.excess();
  if (!(first_excess > 1)) return;
  sum.add(bands, 0);
  double excess = first_excess;
  halve_panels(bands, kBandsOfBlock, kMostRounds, [&](Panels parents, Panels& halves) {
    const double done = std::max(0.0, 1 - std::log(excess) / std::log(first_excess));
    sum.add(parents, -1, done);
    sum.add(halves, 1, done);
    excess = sum.excess();
    return excess > 1;
  });
}

// An evolutionary spectrum is looked at now and then, for where its features lie.
Vector spectrum_points(const std::vector<Spectrum>& terms, const TimeFeatures& features,
                       double end) {
  if (!terms[0].is_evolutionary()) return terms[0].breakpoints();
  const auto by_delay = [](const Spectrum& a, const Spectrum& b) {
    return a.feeds[0].delay < b.feeds[0].delay;
  };
  const Spectrum& earliest = *std::min_element(terms.begin(), terms.end(), by_delay);
  Vector points = earliest.breakpoints(end);
  for (const double time : features.representative_times(kSpectraScanned)) {
    const Vector found = earliest.breakpoints(time);
    points.insert(points.end(), found.begin(), found.end());
  }
  return points;
}

Panels first_bands(const Spectrum& spectrum, Vector points, const Modes& modes, double end) {
  const double lower = spectrum.lower, upper = spectrum.upper;
  for (const double point : Coherence(spectrum).breakpoints()) points.push_back(point);
  for (const double point : resonance_points(modes, upper, kBandRatio, end))
    points.push_back(point);
  points = points_between(lower, upper, points);
  Panels bands;
  for (std::size_t i = 1; i < points.size(); ++i) bands.push_back({points[i - 1], points[i]});

  return bands;
}

std::function<Vector(double)> strength_of(const std::vector<Spectrum>& terms, const Panels& bands) {
  if (terms[0].is_stationary()) return {};
  Vector tested;
  const std::size_t count = terms[0].is_evolutionary() ? 16 : 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Panel& band = bands[(2 * i + 1) * bands.size() / (2 * count)];
    tested.push_back((band.from + band.to) / 2);
  }
  return [&terms, tested](double time) {
    Vector values;
    for (const Spectrum& term : terms) {
      const double modulation = term.modulation_at(time);
      if (tested.empty()) values.push_back(modulation);
      for (const double omega : tested)
        values.push_back(modulation * std::sqrt(term.density(omega, time)));
    }
    return values;
  };
}

}  // namespace

// A resonance is as wide as its decay rate, or as the inverse of the time it has had. Past the
// fastest the response falls as a power, over a band that may be any number of times as wide.
Vector resonance_points(const Modes& modes, double upper, double ratio, double time) {
  Vector points;
  for (const Complex& pole : modes.poles) {
    if (pole.imag() < 0) continue;
    double offset = std::max(std::abs(pole.real()), 1 / time);
    while (offset < (pole.imag() == 0 ? upper : pole.imag() / ratio)) {
      points.insert(points.end(), {pole.imag() - offset, pole.imag() + offset});
      offset *= ratio;
    }
    points.push_back(pole.imag());
  }
  double beyond = ratio * std::max(modes.fastest, 1 / time);
  for (; beyond < upper; beyond *= ratio) points.push_back(beyond);
  return points;
}

Covariances settled_covariances(const CovarianceJob& job, const Spectrum& spectrum,
                                const Context& context) {
  Panels bands = first_bands(spectrum, spectrum.breakpoints(), job.modes, kInfinity);
  FrequencyResponse waves(job, spectrum, context);
  FrequencySum sum(job, spectrum, waves, 1);
  refine(sum, bands);
  Covariances result = sum.result();
  for (int pair = 0; pair < result.value.columns; ++pair)
    result.error(0, pair) += kDensityError * std::abs(result.value(0, pair));
  return result;
}

Covariances spectral_covariances(const CovarianceJob& job, const Spectrum& spectrum,
                                 const Vector& times, const TimeFeatures& features,
                                 const Context& context) {
  const std::vector<Spectrum> terms = terms_of(spectrum);
  const auto count = static_cast<int>(times.size());
  Panels bands = first_bands(spectrum, spectrum_points(terms, features, times.back()), job.modes,
                             times.back());
  const Strength strength{strength_of(terms, bands), features};
  const TimePlan plan(job.model, times, strength, spectrum.upper, context);
  Harmonics waves(job, terms, point_count(spectrum), plan, context);
  FrequencySum sum(job, spectrum, waves, count);
  refine(sum, bands);
  Covariances result = sum.result();

  // The pieces were fitted at a few frequencies only, so shorter ones show how well they serve all.
  Matrix other = result.value;
  if (spectrum.is_evolutionary()) {
    const TimePlan finer(job.model, times, strength, spectrum.upper, context, 1);
    Harmonics finer_waves(job, terms, point_count(spectrum), finer, context);
    FrequencySum check(job, spectrum, finer_waves, count);
    check.add(bands, 1, 1);
    result.value = check.result().value;
  }
  for (int time = 0; time < other.rows; ++time) {
    const double share = kDensityError + plan.error + rounding_over(job, times[time]);
    for (int pair = 0; pair < other.columns; ++pair) {
      const double value = result.value(time, pair);
      result.error(time, pair) += 2 * std::abs(value - other(time, pair)) + share * std::abs(value);
    }
  }
  return result;
}

}  // namespace randvib::linear
