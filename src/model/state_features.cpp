#include "model/state_features.h"

#include <algorithm>
#include <cmath>

#include "formula/interval.h"

namespace randvib {
namespace {

constexpr double kCoarseness = 0.5;
// Seen from half as far, a peak keeps a quarter of its height if it is smooth, a half if it is a
// kink and 0.71 if it is the cusp of a square root.
constexpr double kKeptByNarrow = 0.75;
constexpr double kLeastRise = 0.01;  // of a steep drift, as a share of its variation
constexpr double kDeviationsInRange = 8;

// One rate as a function of one state.
class Section {
 public:
  Section(Expr rate, Expr state, Range range, double resolution, const Context& context)
      : rate_(*rate.graph, {rate}), range_(range), resolution_(resolution) {
    places_ = follow(rate, state, {range}, kCoarseness, context).samples;
    for (const double place : places_) values_.push_back(rate_.value_at(place));
    const double mean =
        integral(range, [](double, double value) { return value; }) / width_of(range);
    variation_ = integral(range, [mean](double, double value) { return std::abs(value - mean); }) /
                 width_of(range);
  }

  void add_features(int state, StateFeatures& features) {
    if (!(variation_ > 0)) return;
    for (std::size_t k = 1; k + 1 < places_.size(); ++k) {
      const double place = places_[k];
      const bool inside = place - resolution_ > range_[0] && place + resolution_ < range_[1];
      if (!inside) continue;
      features.steep = features.steep || is_steep(place);
      const bool turns = (values_[k] - values_[k - 1]) * (values_[k + 1] - values_[k]) <= 0;
      if (!turns || !(height(k, resolution_ / 2) > kKeptByNarrow * height(k, resolution_)))
        continue;
      const double weight = weight_at(place);
      if (weight > features.spike.weight) features.spike = {state, place, weight};
    }
  }

 private:
  // By the trapezoidal rule, on the samples that lie in the range.
  template <typename Integrand>
  double integral(Range range, const Integrand& integrand) const {
    double sum = 0;
    auto k = std::lower_bound(places_.begin(), places_.end(), range[0]) - places_.begin() + 1;
    for (; k < static_cast<std::ptrdiff_t>(places_.size()) && places_[k] <= range[1]; ++k) {
      sum += (places_[k] - places_[k - 1]) / 2 *
             (integrand(places_[k], values_[k]) + integrand(places_[k - 1], values_[k - 1]));
    }
    return sum;
  }

  // Above the higher, or below the lower, of the values at that distance on either side.
  double height(std::size_t k, double distance) {
    const double left = values_[k] - rate_.value_at(places_[k] - distance);
    const double right = values_[k] - rate_.value_at(places_[k] + distance);
    return left * right > 0 ? std::min(std::abs(left), std::abs(right)) : kNaN;
  }

  double weight_at(double place) {
    const double left = rate_.value_at(place - resolution_);
    const double right = rate_.value_at(place + resolution_);
    const auto off_chord = [&](double at, double value) {
      return value - (left + right + (right - left) * (at - place) / resolution_) / 2;
    };
    const double area = integral({place - resolution_, place + resolution_}, off_chord);
    return 2 * kDeviationsInRange * std::abs(area) / (variation_ * width_of(range_));
  }

  // The rise over the middle half of a stretch, less that over the rest.
  double sudden_rise(double place, double distance) {
    const auto rise = [&](double d) {
      return rate_.value_at(place + d) - rate_.value_at(place - d);
    };
    return std::abs(2 * rise(distance / 2) - rise(distance));
  }

  bool is_steep(double place) {
    const double rise = sudden_rise(place, resolution_);
    return rise > kLeastRise * variation_ && sudden_rise(place, resolution_ / 2) > 0.6 * rise;
  }

  IntervalEvaluator rate_;
  Range range_;
  double resolution_;
  std::vector<double> places_, values_;
  double variation_ = 0;  // the mean distance of the rate from its mean
};

}  // namespace

Vector Region::usual_point(const System& system) const {
  constexpr double kShare = 0.618;
  std::vector<double> point;
  point.reserve(ranges.size());
  for (const Range range : ranges) point.push_back(range[0] + kShare * width_of(range));
  return system.arguments(point, duration < kInfinity ? kShare * duration : 0);
}

StateFeatures find_state_features(const System& system, const Region& region,
                                  const Context& context) {
  StateFeatures features;
  const Vector usual = region.usual_point(system);
  for (int state = 0; state < system.size(); ++state) {
    const Range whole = region.ranges[state];
    if (!(region.resolution[state] > 0 && width_of(whole) > 0)) continue;
    for (const Formula& drift : system.forces()) {
      if (!drift.uses(state)) continue;
      Graph graph;
      const Expr variable = graph.input();
      Exprs arguments;
      for (const double value : usual) arguments.push_back(graph.constant(value));
      arguments[state] = variable;
      const Expr rate = graph.call(drift, arguments);
      if (!drift.may_jump() && graph.is_constant(graph.derivative(rate, variable))) continue;
      // No path passes a pole.
      Range range = whole;
      const double middle = whole[0] / 2 + whole[1] / 2;
      for (double& end : range) {
        const double last = last_finite_point(rate, middle, end).value_or(end);
        if (last != end) end = middle + 0.99 * (last - middle);
      }
      if (!(width_of(range) > 0)) continue;
      Section(rate, variable, range, region.resolution[state], context)
          .add_features(state, features);
    }
  }
  return features;
}

}  // namespace randvib
