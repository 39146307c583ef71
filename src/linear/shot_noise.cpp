#include "linear/shot_noise.h"

#include <algorithm>
#include <cmath>

#include "linear/sums.h"

namespace randvib::linear {
namespace {

constexpr int kOctaves = 44;
constexpr double kShownTail = 1e-9;

// The window falls from 1 to 0 between 0.5 and 1.5 of its middle, and so spreads a point over this
// radius divided by the middle.
constexpr double kWindowRadius = 144;
constexpr double kRounding = 3e-14;
// The finest detail sought, as a share of a jump.
constexpr double kFinest = 1e-9;

double low_pass(double share) { return normal_above(12 * std::sqrt(2.0) * (share - 1)); }

// The first octave takes all below `base`. Each other takes from `middle` / 2 to `middle`.
double window(double theta, double middle, double base) {
  return low_pass(theta / middle) - (middle > base ? low_pass(2 * theta / middle) : 0);
}

struct Octave {
  double first, step;   // of theta
  double lower, upper;  // beyond these it adds nothing
  std::vector<Complex> terms;
  double size = 0, error = 0;  // bounds on what it adds, and on its error
};

// A density from its characteristic function, an octave of theta at a time.
//
// Impulses on a weak background give a density with a narrow core and long tails, and on none a
// spike at 0, so no single Fourier grid holds it. But each octave, cut out by a smooth window, adds
// only detail near 0, within a radius that halves from one to the next. So each needs the same few
// hundred values.
class Inversion {
 public:
  // Resolves the density at points no nearer to 0 than `nearest`.
  Inversion(const CampbellLaw& law, double nearest, const Context& context, double done)
      : law_(law),
        context_(context),
        done_(done),
        lower_(law.bound(1e-17, -1)),
        upper_(law.bound(1e-17, 1)),
        base_(600 / (upper_ - lower_)) {
    const double margin = kWindowRadius / base_;
    octaves_.push_back(sample(base_, lower_ - margin, upper_ + margin));
    size_ = octaves_.back().size;
    double radius = 3 * margin;
    for (double middle = 2 * base_; law.sd() * middle / 4 < 9;) {
      const Octave& octave = octaves_.emplace_back(fitted_octave(middle, radius));
      size_ += octave.size;
      radius = std::max(-octave.lower, octave.upper) / 2;
      if (octave.size < kRounding * size_ || 4 * radius < nearest) return;
      if (middle * law.jump() * kFinest > 1 && octaves_.size() > 5) {
        unresolved_ = 10 / middle;
        return;
      }
      middle *= 2;
    }
  }

  // `error` is that of the inversion alone. An unbounded density is infinite at 0.
  Curve at(const Vector& points) const {
    constexpr std::size_t kBatch = 2048;
    Curve curve{points, Vector(points.size()), Vector(points.size(), octaves_[0].error),
                octaves_[0].size};
    for (const Octave& octave : octaves_) {
      for (std::size_t next = 0; next < points.size();) {
        context_.report(done_);
        std::vector<std::size_t> places;
        Vector inside;
        for (; next < points.size() && places.size() < kBatch; ++next) {
          if (points[next] <= octave.lower || points[next] >= octave.upper) continue;
          places.push_back(next);
          inside.push_back(points[next]);
        }
        const Vector values =
            RANDVIB_DISPATCH(sum_series)(octave.terms, octave.first, octave.step, inside);
        for (std::size_t i = 0; i < places.size(); ++i) {
          curve.density[places[i]] += values[i];
          curve.error[places[i]] += octave.error;
        }
      }
    }
    if (unresolved_ > 0) mark_unresolved(curve);
    return curve;
  }

  // The spacing of points that resolves the core.
  double spacing() const { return 1 / last_strong_theta_; }
  // Nearer to 0 than this, a spike is not resolved.
  double spike_radius() const { return 10 * unresolved_; }

 private:
  std::vector<Complex> characteristic(const Vector& thetas) const {
    constexpr std::size_t kBatch = 256;
    std::vector<Complex> values;
    for (std::size_t first = 0; first < thetas.size(); first += kBatch) {
      context_.report(done_);
      const double* batch = thetas.data() + first;
      const auto found =
          law_.characteristic({batch, batch + std::min(kBatch, thetas.size() - first)});
      values.insert(values.end(), found.begin(), found.end());
    }
    return values;
  }

  // The midpoint rule, which is exact for a function that lies between `lower` and `upper`.
  Octave sample(double middle, double lower, double upper) {
    const double step = 2 * kPi / (upper - lower);
    Octave octave{middle > base_ ? middle / 4 : step / 2, step, lower, upper, {}};
    const double last = std::min(1.5 * middle, 9 / law_.sd());
    Vector thetas(static_cast<std::size_t>((last - octave.first) / step) + 1);
    for (std::size_t j = 0; j < thetas.size(); ++j) thetas[j] = octave.first + j * step;
    octave.terms = characteristic(thetas);
    for (std::size_t j = 0; j < thetas.size(); ++j) {
      if (std::abs(octave.terms[j]) > 1e-4)
        last_strong_theta_ = std::max(last_strong_theta_, thetas[j]);
      octave.terms[j] *= window(thetas[j], middle, base_) * step / kPi;
      octave.size += std::abs(octave.terms[j]);
    }
    // Rounding in a phase grows with the phase.
    octave.error = octave.size * (kRounding + 1e-15 * std::abs(lower + upper) / (upper - lower));
    return octave;
  }

  // If the octave does lie within its limits, its samples give the values between them.
  double aliasing(const Octave& octave, double middle) const {
    constexpr int kChecks = 16;
    const auto count = static_cast<double>(octave.terms.size());
    Vector thetas(kChecks);
    for (int i = 0; i < kChecks; ++i) {
      thetas[i] = octave.first + octave.step * (std::floor(count * (i + 0.5) / kChecks) + 0.382);
    }
    const std::vector<Complex> truth = characteristic(thetas);
    const double centre = (octave.lower + octave.upper) / 2;
    double sum = 0;
    for (int i = 0; i < kChecks; ++i) {
      Complex miss = truth[i] * window(thetas[i], middle, base_) * octave.step / kPi;
      const double place = std::floor(count * (i + 0.5) / kChecks);
      for (std::size_t j = 0; j < octave.terms.size(); ++j) {
        const double gap = place - j + 0.382;
        const double sign = static_cast<long>(place - j) % 2 == 0 ? 1 : -1;
        const double sinc = sign * std::sin(kPi * 0.382) / (kPi * gap);
        miss -= octave.terms[j] * sinc * std::polar(1.0, gap * octave.step * centre);
      }
      sum += std::abs(miss);
    }
    return sum / kChecks * count;
  }

  Octave fitted_octave(double middle, double radius) {
    const double margin = 2 * kWindowRadius / middle;
    const double least = lower_ - margin, most = upper_ + margin;
    for (;; radius *= 1.5) {
      // One-sided laws reach past 0 by the window's radius alone.
      Octave octave = sample(middle, std::max(std::min(least, -margin), -radius),
                             std::min(std::max(most, margin), radius));
      if (-radius <= least && radius >= most) return octave;
      const double miss = aliasing(octave, middle);
      // Past this many values, the detail that is left is reported as error.
      if (miss <= 10 * kRounding * (size_ + octave.size) || octave.terms.size() > 6000) {
        octave.error += 2 * miss;
        return octave;
      }
    }
  }

  // Where the octaves were cut short, their sizes form a geometric series.
  void mark_unresolved(Curve& curve) const {
    const double last = octaves_.back().size;
    const double ratio = std::pow(last / octaves_[octaves_.size() - 5].size, 0.25);
    const double rest = ratio < 0.999 ? 2 * last * ratio / (1 - ratio) : kInfinity;
    for (std::size_t i = 0; i < curve.points.size(); ++i) {
      const double distance = std::abs(curve.points[i]);
      if (distance < unresolved_) curve.error[i] += rest;
      if (distance >= unresolved_ && distance < spike_radius()) curve.error[i] += last;
      if (distance == 0 && rest == kInfinity && law_.sd() == 0) curve.density[i] = kInfinity;
    }
  }

  const CampbellLaw& law_;
  const Context& context_;
  double done_;
  double lower_, upper_, base_;
  double size_ = 0, last_strong_theta_ = 0, unresolved_ = 0;
  std::vector<Octave> octaves_;
};

// Impulses of nearly one size leave sharp features in the density, where the response has its
// peaks. The spread of the sizes blurs them, and so does the background.
struct Detail {
  int bits;
  bool smoothed;

  double resolution() const { return smoothed ? std::ldexp(1.5, bits) : kInfinity; }
};

Detail needed_detail(const ShotNoise& noise) {
  const double peak = largest_size(noise.response.samples);
  double by_spread = 0, by_background = 0;
  for (const ImpulseTrain& train : noise.trains) {
    if (train.mean == 0) continue;
    by_spread = std::max(by_spread, std::abs(train.mean) / train.sd);
    by_background = std::max(by_background, std::abs(train.mean) * peak / noise.sd);
  }
  if (by_spread > 32 && by_background > 256) return {8, true};
  return {bits_to_resolve(std::min(by_spread, by_background)), false};
}

// A smoothed feature rings, so two resolutions can agree by chance. Neighbours cannot all do so.
Vector differences(const Inversion& fine, const Inversion& coarse, const Curve& curve,
                   double reach) {
  Vector largest(curve.points.size());
  for (int shift = reach > 0 ? -2 : 0; shift <= (reach > 0 ? 2 : 0); ++shift) {
    Vector points = curve.points;
    for (double& point : points) point *= 1 + shift * reach;
    const Vector a = shift == 0 ? curve.density : fine.at(points).density;
    const Vector b = coarse.at(points).density;
    for (std::size_t i = 0; i < points.size(); ++i) {
      if (std::isfinite(a[i] - b[i])) largest[i] = std::max(largest[i], std::abs(a[i] - b[i]));
    }
  }
  return largest;
}

}  // namespace

CampbellLaw campbell_law(const ShotNoise& noise, int bits, double resolution,
                         const Context& context, double done) {
  Occupation occupation(1.1 * largest_size(noise.response.samples), bits, kOctaves);
  occupation.add_response(noise.response, kInfinity, segments_to_resolve(bits, noise.response),
                          context, done);
  return {noise.sd, noise.trains, occupation.heights(), resolution};
}

Curve shot_noise_density(const ShotNoise& noise, Vector points, const Context& context,
                         double done) {
  double nearest = points.empty() ? 0 : kInfinity;
  for (const double point : points) nearest = std::min(nearest, std::abs(point));
  const Detail detail = needed_detail(noise), rougher{detail.bits - 1, detail.smoothed};
  const CampbellLaw law = campbell_law(noise, detail.bits, detail.resolution(), context, done);
  const Inversion fine(law, nearest, context, done);
  if (points.empty()) {
    points = graded_points(law.bound(kShownTail, -1), law.bound(kShownTail, 1), fine.spacing(),
                           detail.bits > 6 ? 0.005 : 0.02);
    const auto in_spike = [&](double point) { return std::abs(point) < fine.spike_radius(); };
    points.erase(std::remove_if(points.begin(), points.end(), in_spike), points.end());
  }
  Curve curve = fine.at(points);

  // The check has half the cells, and a background that is off by its own error.
  const ShotNoise other{noise.sd + noise.sd_error, 0, noise.trains, noise.response};
  const CampbellLaw check = campbell_law(other, rougher.bits, rougher.resolution(), context, done);
  const Vector gaps = differences(fine, Inversion(check, nearest, context, done), curve,
                                  detail.smoothed ? 1 / detail.resolution() : 0);
  for (std::size_t i = 0; i < points.size(); ++i) {
    // A value below 0 is all error.
    curve.error[i] += 2 * gaps[i] + 100 * kPanelError * std::abs(curve.density[i]);
    curve.error[i] = std::max(curve.error[i], -curve.density[i]);
    curve.density[i] = std::max(curve.density[i], 0.0);
  }
  return curve;
}

}  // namespace randvib::linear
