#include "stationary/gibbs.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"

namespace randvib::stationary {
namespace {

constexpr double kShownTail = 1e-9;         // of the probability, beyond the chosen points
constexpr double kShownDeviations = 6.5;    // the same for the velocity
constexpr double kTrapezoidError = 1e-4;    // of the probability that the chosen points sum to
constexpr double kLargestRemainder = 1e-6;  // of an integral, in a tail that is cut off
constexpr int kFewestPoints = 201, kMostEvenPoints = 3201;

double temperature_of(const System& system, const Load& load) {
  const double gain = system.input()[system.size() - 1 - system.position_state()];
  const double temperature = gain * gain * load.intensity(0) / (2 * gibbs_damping(system).value());
  if (!(temperature > 0)) throw UnsuitedError("The load is zero, so there is no density.");
  return temperature;
}

// Of exp(-energy).
double weight_error(const Energy& energy) {
  return std::exp(energy.error - energy.value) * -std::expm1(-energy.error);
}

double trapezoid(const Curve& curve) {
  double sum = 0;
  for (std::size_t i = 1; i < curve.points.size(); ++i) {
    sum += (curve.points[i] - curve.points[i - 1]) * (curve.density[i] + curve.density[i - 1]) / 2;
  }
  return sum;
}

}  // namespace

// A derivative does not see a jump, so no switch may depend on the velocity.
std::optional<double> gibbs_damping(const System& system) {
  const int position = system.position_state();
  if (position < 0 || system.depends_on_time()) return {};
  if (system.size() == 1) return 1;
  const Formula force = system.rate(1 - position);
  const double damping = -force.slope(1 - position).constant();
  return damping > 0 && !force.jumps_in(1 - position) ? std::optional(damping) : std::nullopt;
}

GibbsLaw::GibbsLaw(const System& system, const Load& load, const Vector& start,
                   const Context& context)
    : context_(context),
      position_(system.position_state()),
      temperature_(temperature_of(system, load)),
      potential_(system, load, start[position_], temperature_, context) {
  // Without inertia, noise carries a path through a wall that is too weak (Feller, 1952).
  for (int side = 0; side < 2 && system.size() == 1; ++side) {
    const RestoringForce::Limit& limit = potential_.force().limit(side);
    if (limit.kind == RestoringForce::Limit::Kind::wall && limit.strength < 0.999 * temperature_) {
      throw CaveatError(message("The noise carries paths into the pole at ", limit.place, "."));
    }
  }
  total_ = integrate_power(0, 0);
  if (!(total_.value > 0))
    refuse_stationary("the restoring force is too weak to hold the noise in");
}

Panel GibbsLaw::integrate_between(const Energy& from, const Energy& to, double origin, int power) {
  if (std::min(from.value - from.error, to.value - to.error) > Potential::kHighest) return {};
  double uncertainty = 0;
  const auto integrand = [&](double place) {
    const Energy energy = potential_.at(place);
    const double factor = std::pow(place - origin, power);
    uncertainty = std::max(uncertainty, std::abs(factor) * weight_error(energy));
    return factor * std::exp(-energy.value);
  };
  Panel panel = kronrod_panel(integrand, from.place, to.place);
  panel.error += uncertainty * (to.place - from.place) + 8 * kEpsilon * panel.size;
  return panel;
}

// The outermost panels stand for what lies beyond them.
Panel GibbsLaw::integrate_power(double origin, int power) {
  const std::vector<Energy>& knots = potential_.knots();
  Panel sum;
  double remainder = 0;
  for (std::size_t i = 1; i < knots.size(); ++i) {
    context_.report(0);
    const Panel panel = integrate_between(knots[i - 1], knots[i], origin, power);
    sum.value += panel.value;
    sum.size += panel.size;
    sum.error += panel.error;
    const bool is_far = std::max(-knots[i - 1].place, knots[i].place) > kRunaway / 10;
    if (i == 1 || i + 1 == knots.size() || is_far) remainder += 10 * panel.size;
  }
  sum.error += remainder;
  if (!(remainder <= kLargestRemainder * sum.size)) sum.value = sum.error = kNaN;
  return sum;
}

ExactMoments GibbsLaw::moments(int state) {
  if (state != position_) return {0, temperature_, 0, 3, 4 * kEpsilon * temperature_};
  const std::vector<Energy>& knots = potential_.knots();
  const auto lower = [](const Energy& a, const Energy& b) { return a.value < b.value; };
  const double mode = std::min_element(knots.begin(), knots.end(), lower)->place;
  const Panel first = integrate_power(mode, 1);
  const double mean = mode + first.value / total_.value;
  const Panel second = integrate_power(mean, 2);
  const double variance = second.value / total_.value;
  const double mean_error = first.error / total_.value + kEpsilon * std::abs(mean);
  return {mean, variance, integrate_power(mean, 3).value / total_.value / std::pow(variance, 1.5),
          integrate_power(mean, 4).value / total_.value / (variance * variance),
          (second.error + variance * total_.error) / total_.value + mean_error * mean_error};
}

Curve GibbsLaw::density(int state, Vector points) {
  if (state != position_) {
    const double reach = kShownDeviations * std::sqrt(temperature_);
    if (points.empty()) points = even_points(-reach, reach, kFewestPoints);
    return normal_curve(0, temperature_, 4 * kEpsilon * temperature_, std::move(points));
  }
  if (points.empty()) points = choose_points();
  Curve curve{std::move(points), {}, {}, 1 / total_.value};
  for (const double point : curve.points) {
    context_.report(1);
    const Energy energy = potential_.at(point);
    curve.density.push_back(std::exp(-energy.value) / total_.value);
    curve.error.push_back((weight_error(energy) + curve.density.back() * total_.error) /
                          total_.value);
  }
  return curve;
}

// Evenly spaced, if a few thousand will do.
Vector GibbsLaw::choose_points() {
  const std::vector<Energy>& knots = potential_.knots();
  std::array<std::size_t, 2> ends{0, knots.size() - 1};
  for (int side = 0; side < 2; ++side) {
    for (double mass = 0;; ends[side] += 1 - 2 * side) {
      const std::size_t from = ends[side] - side;
      mass += integrate_between(knots[from], knots[from + 1], 0, 0).value / total_.value;
      if (mass > kShownTail) break;
    }
  }
  for (int count = kFewestPoints; count <= kMostEvenPoints; count = 2 * count - 1) {
    Vector points = even_points(knots[ends[0]].place, knots[ends[1]].place, count);
    if (std::abs(trapezoid(density(position_, points)) - 1) < kTrapezoidError) return points;
  }
  Vector points{knots[ends[0]].place};
  for (std::size_t i = ends[0]; i < ends[1]; ++i) {
    const Energy &from = knots[i], &to = knots[i + 1];
    const double mass = integrate_between(from, to, 0, 0).value / total_.value;
    const double count = std::abs(to.value - from.value) * std::sqrt(mass / kTrapezoidError);
    const Vector between =
        even_points(from.place, to.place, 2 + static_cast<int>(std::min(count, 200.0)));
    points.insert(points.end(), between.begin() + 1, between.end());
  }
  return points;
}

Surface GibbsLaw::joint_density() {
  const auto curve_of = [this](int state) {
    const double reach = kShownDeviations * std::sqrt(temperature_);
    return density(
        state, state == position_ ? Vector() : even_points(-reach, reach, kFewestPoints / 2 + 1));
  };
  const Curve first = curve_of(0), second = curve_of(1);
  Surface surface{first.points, second.points, {}, {}};
  for (std::size_t j = 0; j < second.points.size(); ++j) {
    for (std::size_t i = 0; i < first.points.size(); ++i) {
      surface.density.push_back(first.density[i] * second.density[j]);
      surface.error.push_back(first.error[i] * second.density[j] +
                              first.density[i] * second.error[j]);
    }
  }
  return surface;
}

}  // namespace randvib::stationary
