#include "linear/shot_noise.h"

#include <algorithm>
#include <cmath>

#include "core/simd.h"
#include "linear/inversion.h"

namespace randvib::linear {
namespace {

constexpr int kOctaves = 44;
constexpr double kShownTail = 1e-9;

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
