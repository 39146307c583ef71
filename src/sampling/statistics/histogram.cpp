#include "sampling/statistics/histogram.h"

#include <numeric>

#include "sampling/tally.h"

namespace randvib::sampling {
namespace {

// A bin holds a spike if it has, beyond chance, this many times the count of both bins two away. A
// normal peak does once its standard deviation is under one and a half bins.
constexpr double kSpike = 2.5;
constexpr double kBeyondChance = 5;  // standard deviations of a count

}  // namespace

double Bins::edge(std::size_t bin) const {
  const std::size_t half = count() / 2;
  const std::size_t out = bin < half ? half - bin : bin - half;
  const double fraction = std::ldexp(static_cast<double>(out % (std::size_t{1} << bits_)), -bits_);
  const double distance = (std::ldexp(1 + fraction, static_cast<int>(out >> bits_)) - 1) * width_;
  return bin < half ? centre_ - distance : centre_ + distance;
}

DensityReader::DensityReader(const Bins& bins, const double* counts, double paths, Barrier support)
    : bins_(bins),
      cumulative_(bins.count() + 1),
      outside_{counts[0], counts[bins.count() - 1]},
      paths_(paths),
      support_(support) {
  // The end bins have no width to speak of, so they are left out.
  std::partial_sum(counts + 1, counts + bins.count() - 1, cumulative_.begin() + 2);
  cumulative_.back() = cumulative_[bins.count() - 1];
}

double DensityReader::bin_width(double value) const {
  const std::size_t bin = bins_.of(value);
  return bins_.edge(bin + 1) - bins_.edge(bin);
}

bool DensityReader::holds_spike(double value) const {
  const std::size_t bin = std::clamp<std::size_t>(bins_.of(value), 2, bins_.count() - 3);
  const auto count = [this](std::size_t k) { return cumulative_[k + 1] - cumulative_[k]; };
  return count(bin) - kBeyondChance * std::sqrt(count(bin)) >
         kSpike * std::max(count(bin - 2), count(bin + 2));
}

bool DensityReader::is_beyond_bins(double value) const {
  const std::size_t bin = bins_.of(value);
  return (bin == 0 && outside_[0] > 0) || (bin + 1 == bins_.count() && outside_[1] > 0);
}

double DensityReader::below(double value) const {
  const std::size_t bin = bins_.of(value);
  const double from = std::max(bins_.edge(bin), support_.lower);
  const double to = std::min(bins_.edge(bin + 1), support_.upper);
  const double share =
      to > from ? std::clamp((value - from) / (to - from), 0.0, 1.0) : value > support_.lower;
  return cumulative_[bin] + share * (cumulative_[bin + 1] - cumulative_[bin]);
}

double DensityReader::mean_over(double value, double window) const {
  const double from = std::max(value - window / 2, support_.lower);
  const double to = std::min(value + window / 2, support_.upper);
  return to > from ? std::max(below(to) - below(from), 0.0) / ((to - from) * paths_) : 0;
}

bool DensityReader::is_point_mass() const {
  const std::size_t bin = bins_.of(bins_.centre());
  return cumulative_[bin + 1] - cumulative_[bin] == paths_;
}

DensityEstimate DensityReader::at(double value) const {
  const double distance = (value - bins_.centre()) / (4 * bins_.width());
  // For a normal law this keeps the bias at the peak to a sixth of the standard error.
  const double usual = 2 * bins_.width() * std::pow(std::max(cumulative_.back(), 100.0), -0.2);
  double window = usual * std::hypot(1.0, distance);
  if (value < support_.lower || value > support_.upper) return {0, 0, window};
  const double room = 2 * std::min(value - support_.lower, support_.upper - value);
  window = std::max(std::min(window, std::max(room, window / 4)), bin_width(value));
  // Two windows differ by chance with this standard deviation.
  const auto bends = [&](double wide) {
    const double outer = mean_over(value, wide);
    return std::abs(mean_over(value, wide / 2) - outer) >
           3.5 * std::sqrt((outer + 1 / (wide * paths_)) / (wide * paths_));
  };
  while (window >= 2 * bin_width(value) && (bends(2 * window) || bends(window))) window /= 2;

  const double density = mean_over(value, window);
  const double inside =
      std::min(window / 2, value - support_.lower) + std::min(window / 2, support_.upper - value);
  const double count = std::min(density * inside * paths_, paths_);
  const double bias = std::abs(density - mean_over(value, 2 * window)) / (window > room ? 1 : 3);
  const double error = (inside > 0 ? binomial_error(count, paths_) / inside : 0) + bias;
  const bool spike =
      window < 2 * bin_width(value) &&
      (holds_spike(value - window / 2) || holds_spike(value) || holds_spike(value + window / 2));
  return {density, error, window, spike || is_beyond_bins(value)};
}

std::vector<double> DensityReader::default_points() const {
  const auto first = std::upper_bound(cumulative_.begin(), cumulative_.end(), 0.0);
  const auto last = std::lower_bound(cumulative_.begin(), cumulative_.end(), cumulative_.back());
  const bool empty = first == cumulative_.end();
  double from =
      empty ? bins_.centre() - bins_.width() : bins_.edge(first - cumulative_.begin() - 1);
  double to = empty ? bins_.centre() + bins_.width() : bins_.edge(last - cumulative_.begin());
  from = std::clamp(from - at(from).window, support_.lower, support_.upper);
  to = std::clamp(to + at(to).window, support_.lower, support_.upper);

  std::vector<double> points{from};
  double finest = (to - from) / 120;
  while (points.back() < to) {
    // Looks ahead, so as not to step over a narrow peak.
    double spacing = at(points.back()).window / 3;
    spacing = std::min(spacing, at(points.back() + spacing).window / 3);
    finest = std::min(finest, spacing);
    points.push_back(
        std::min(std::max(points.back() + spacing, std::nextafter(points.back(), to)), to));
  }
  const double even = to > from ? std::ceil((to - from) / finest) : 0;
  if (even == 0 || even > 2000) return points;
  points.resize(static_cast<std::size_t>(even) + 1);
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] = std::min(from + (to - from) * static_cast<double>(i) / even, to);
  }
  return points;
}

}  // namespace randvib::sampling
