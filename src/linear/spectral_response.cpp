#include "linear/spectral_response.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"
#include "core/quadrature.h"
#include "linear/harmonics.h"

namespace randvib::linear {
namespace {

constexpr int kLanesOfBand = kKronrodNodes + 1;
constexpr int kBandsOfBlock = kLanes / kLanesOfBand;
constexpr int kMostRounds = 1000;
constexpr std::size_t kSpectraScanned = 4;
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
  FrequencySum(const CovarianceJob& job, const Spectrum& spectrum, const TimePlan& plan,
               const Context& context)
      : job_(job),
        harmonics_(job.model, job.outputs, spectrum, plan, context),
        sums_(plan.stretches.size(), job.pairings.size()),
        allowed_(sums_.value),
        energy_(plan.stretches.size()) {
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
      harmonics_.run(block.omega, done, [&](int time, const Lanes* outputs, const Lanes& energy) {
        for (int i = 0; i < kLanes; ++i) energy_[time] += sign * block.weight[i] * energy[i];
        for (std::size_t pair = 0; pair < job_.pairings.size(); ++pair) {
          const Lanes values = products(job_.pairings[pair], outputs, block.omega);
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
  Lanes products(const Pairing& pair, const Lanes* outputs, const Lanes& omega) const {
    const Lanes* imaginary = outputs + job_.outputs.size();
    Lanes values{};
    add_scaled(&values, outputs[pair.first], &outputs[pair.second], 1);
    add_scaled(&values, imaginary[pair.first], &imaginary[pair.second], 1);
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
                         std::pow(job_.model.speed, pairing.order);
    return noise * (noise + 2 * std::sqrt(std::abs(sums_.value(time, pair))));
  }

  const CovarianceJob& job_;
  Harmonics harmonics_;
  Covariances sums_;
  Matrix allowed_;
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
Vector spectrum_points(const Spectrum& spectrum, const TimeFeatures& features, double end) {
  if (!spectrum.is_evolutionary()) return spectrum.breakpoints();
  Vector points = spectrum.breakpoints(end);
  for (const double time : features.representative_times(kSpectraScanned)) {
    const Vector found = spectrum.breakpoints(time);
    points.insert(points.end(), found.begin(), found.end());
  }
  return points_between(spectrum.lower, spectrum.upper, points);
}

// A resonance is as wide as its decay rate, or as the inverse of the time it has had.
Panels first_bands(Vector points, const Modes& modes, double end) {
  const double lower = points.front(), upper = points.back();
  for (const Complex& pole : modes.poles) {
    if (pole.imag() < 0) continue;
    double offset = std::max(std::abs(pole.real()), 1 / end);
    while (offset < (pole.imag() == 0 ? upper : pole.imag() / 8)) {
      points.insert(points.end(), {pole.imag() - offset, pole.imag() + offset});
      offset *= 8;
    }
    points.push_back(pole.imag());
  }
  points = points_between(lower, upper, points);
  Panels bands;
  for (std::size_t i = 1; i < points.size(); ++i) bands.push_back({points[i - 1], points[i]});
  return bands;
}

std::function<Vector(double)> strength_of(const Spectrum& spectrum, const Panels& bands) {
  if (spectrum.is_stationary()) return {};
  Vector tested;
  const std::size_t count = spectrum.is_evolutionary() ? 16 : 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Panel& band = bands[(2 * i + 1) * bands.size() / (2 * count)];
    tested.push_back((band.from + band.to) / 2);
  }
  return [&spectrum, tested](double time) {
    Vector values(std::max<std::size_t>(tested.size(), 1), spectrum.modulation_at(time));
    for (std::size_t i = 0; i < tested.size(); ++i) {
      values[i] *= std::sqrt(spectrum.density(tested[i], time));
    }
    return values;
  };
}

}  // namespace

Covariances spectral_covariances(const CovarianceJob& job, const Spectrum& spectrum,
                                 const Vector& times, const TimeFeatures& features,
                                 const Context& context) {
  Panels bands =
      first_bands(spectrum_points(spectrum, features, times.back()), job.modes, times.back());
  const Strength strength{strength_of(spectrum, bands), features};
  const TimePlan plan(job.model, times, strength, spectrum.upper, context);
  FrequencySum sum(job, spectrum, plan, context);
  refine(sum, bands);
  Covariances result = sum.result();

  // The pieces were fitted at a few frequencies only, so shorter ones show how well they serve all.
  Matrix other = result.value;
  if (spectrum.is_evolutionary()) {
    const TimePlan finer(job.model, times, strength, spectrum.upper, context, 1);
    FrequencySum check(job, spectrum, finer, context);
    check.add(bands, 1, 1);
    result.value = check.result().value;
  }
  for (int time = 0; time < other.rows; ++time) {
    const double share = 1e-9 + plan.error + rounding_over(job, times[time]);
    for (int pair = 0; pair < other.columns; ++pair) {
      const double value = result.value(time, pair);
      result.error(time, pair) += 2 * std::abs(value - other(time, pair)) + share * std::abs(value);
    }
  }
  return result;
}

}  // namespace randvib::linear
