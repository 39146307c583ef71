#include "records/unit_oscillator.h"

#include <algorithm>
#include <cmath>

#include "model/exact_step.h"

namespace randvib::records {
namespace {

// A step that is halved so often is shorter than the tolerance can tell.
constexpr int kMostHalvings = 30;
// Whatever the damping, a free vibration has passed its peak after pi.
constexpr double kFreeRadians = 4;

System unit_system(double zeta) {
  System system({"p", "rate"}, {"w"}, {});
  system.set_rates({{{1, 1}}, {{0, -1}, {1, -2 * zeta}, {system.load_argument(0), 1}}},
                   {Formula(0), Formula(0)});
  return system;
}

// No free vibration grows past this, given its value and its rate.
double amplitude(double value, double rate) { return std::sqrt(value * value + rate * rate); }

double excess(const Accelerations& bound, const Accelerations& peaks) {
  return std::max(bound.pseudo - (1 + kSpectrumTolerance) * peaks.pseudo,
                  bound.absolute - (1 + kSpectrumTolerance) * peaks.absolute);
}

}  // namespace

UnitOscillator::UnitOscillator(double zeta, double shortest, double longest)
    : zeta_(zeta),
      model_(unit_system(zeta)),
      lowest_(std::ilogb(std::min(shortest, 1 / (1 + 2 * zeta))) - kMostHalvings) {
  powers_.resize(std::ilogb(std::max(longest, kFreeRadians)) - lowest_ + 1);
  for (std::size_t i = 0; i < powers_.size(); ++i)
    powers_[i] = step(std::ldexp(1, lowest_ + static_cast<int>(i)));
}

RampStep UnitOscillator::step(double length) const {
  enum Column : std::uint8_t { kP, kRate, kOne, kStart, kMiddle, kEnd };
  const Matrix exact = ExactStep(model_, length, {true}, {}).matrix;
  const auto row = [&](int i) {
    const double shared = exact(i, kMiddle) / 2;
    return std::array{exact(i, kP), exact(i, kRate), exact(i, kStart) + shared,
                      exact(i, kEnd) + shared};
  };
  return {length, row(kP), row(kRate)};
}

void UnitOscillator::note(const Motion& motion, Accelerations& peaks) const {
  const Accelerations own = sizes(motion);
  peaks = {std::max(peaks.pseudo, own.pseudo), std::max(peaks.absolute, own.absolute)};
}

// The motion is a line plus a free vibration, and p'' is a free vibration too. A short span is
// bounded by its chord and curvature, and a long one by that line and the vibration's amplitude.
UnitOscillator::Span UnitOscillator::bounded(const Motion& from, const Motion& to, double length,
                                             double slope) const {
  const double damping = 2 * zeta_, lag = damping * slope, sag = length * length / 8;
  const double bend = from.load - from.p - damping * from.rate;
  const double most_bend = amplitude(bend, slope - from.rate - damping * bend);
  const double near_bend = std::min(most_bend, std::abs(bend) + length * most_bend);
  const Accelerations start = sizes(from), end = sizes(to);
  const double pseudo = std::min(std::max(start.pseudo, end.pseudo) + sag * near_bend,
                                 std::max(std::abs(from.load - lag), std::abs(to.load - lag)) +
                                     amplitude(from.p - from.load + lag, from.rate - slope));
  const double absolute =
      std::min(std::max(start.absolute, end.absolute) + sag * (near_bend + damping * most_bend),
               std::max(std::abs(from.load), std::abs(to.load)) + most_bend);
  return {from, to, length, slope, {pseudo, absolute}};
}

// Branch and bound. The likelier part goes first, so that a span of many cycles costs few steps.
void UnitOscillator::refine(const Span& span, Accelerations& peaks) const {
  if (!(excess(span.bound, peaks) > 0)) return;
  const int power = std::ilogb(span.length * 2 / 3);
  if (power < lowest_) return;
  const RampStep& part = powers_[power - lowest_];
  const Motion middle = part(span.from, span.from.load + span.slope * part.length);
  note(middle, peaks);
  const Span first = bounded(span.from, middle, part.length, span.slope);
  const Span second = bounded(middle, span.to, span.length - part.length, span.slope);
  const bool in_order = excess(first.bound, peaks) >= excess(second.bound, peaks);
  refine(in_order ? first : second, peaks);
  refine(in_order ? second : first, peaks);
}

void UnitOscillator::search(const Motion& from, const Motion& to, double length,
                            Accelerations& peaks) const {
  note(to, peaks);
  refine(bounded(from, to, length, (to.load - from.load) / length), peaks);
}

void UnitOscillator::follow(const Motion& from, double slope, double length,
                            Accelerations& peaks) const {
  Motion to = from;
  double left = length;
  for (auto part = powers_.rbegin(); part != powers_.rend() && left > 0; ++part) {
    if (part->length > left) continue;
    to = (*part)(to, to.load + slope * part->length);
    left -= part->length;
  }
  if (left < length) search(from, to, length - left, peaks);
}

void UnitOscillator::vibrate_freely(const Motion& from, double length, Accelerations& peaks) const {
  follow({from.p, from.rate, 0}, 0, std::min(length, kFreeRadians), peaks);
}

}  // namespace randvib::records
