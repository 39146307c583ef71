// One rare event of Joo, Mohamad and Sapsis (2018), traced or in closed form.
#include <algorithm>
#include <cmath>

#include "core/hilbert.h"
#include "core/roots.h"
#include "linear/decomposition.h"

namespace randvib::linear {
namespace {

constexpr int kSegments = 8192;  // of a closed form

struct Point {
  double time, height;
};

// The start, and then every point at which the slope changes sign.
std::vector<Point> turning_points(const ImpulseResponse& response, const Context& context) {
  const double noise = 1e-9 * largest_size(response.samples);
  std::vector<Point> points{{0, response.samples[0]}};
  double last_slope = 0;
  for (std::size_t panel = 0; panel < response.panels(); ++panel) {
    if (panel % 256 == 0) context.report(0);
    const Polynomial height = response.on(panel), slope = height.derivative();
    for (int i = 1; i <= kPanelDegree; ++i) {
      const double from = (i - 1.0) / kPanelDegree, to = 1.0 * i / kPanelDegree;
      if (slope(to) * last_slope < 0) {
        const double place =
            bisect(from, to, [&](double at) { return slope(at) * last_slope > 0; });
        const Point point{response.edges[panel] + place * response.length(panel), height(place)};
        if (std::abs(point.height) > noise) points.push_back(point);
      }
      if (slope(to) != 0) last_slope = std::copysign(1, slope(to));
    }
  }
  return points;
}

// Eq. 49, read as the last crossing: the first would end an oscillating event at once.
double last_crossing(const ImpulseResponse& response, const std::vector<Point>& points,
                     double level) {
  std::size_t last = points.size() - 1;
  while (std::abs(points[last].height) < level) --last;
  const double end = last + 1 < points.size() ? points[last + 1].time : response.edges.back();
  const double sign = std::copysign(1, points[last].height);
  return bisect(points[last].time, end, [&](double t) { return sign * response.at(t) > level; });
}

// A jump that falls back at once is a local extreme too, and is often the largest.
Heights extrema_until(const ImpulseResponse& response, const std::vector<Point>& points,
                      double end) {
  Heights extrema;
  const double start = response.samples[0];
  if (start != 0 && std::abs(response.at(response.length(0) / 64)) < std::abs(start)) {
    extrema.add(start, 1);
  }
  for (std::size_t i = 1; i < points.size() && points[i].time <= end; ++i) {
    extrema.add(points[i].height, 1);
  }
  return extrema;
}

// At the middles of equal steps, which avoids the logarithmic peak that a jump has at time 0.
Vector envelope_until(const ImpulseResponse& response, const Modes& modes, double end,
                      const Context& context) {
  double oscillation = 0;
  for (const Complex& pole : modes.poles) oscillation = std::max(oscillation, pole.imag());
  const double whole = response.edges.back();
  const double wanted = std::min(std::max(response.length(0) / 64, whole / 3e4), 1 / oscillation);
  const double count = std::max(std::ceil(end / wanted), 32.0), step = end / count;
  // Beyond this the response is too far off to change the envelope.
  const double length = std::min(whole / step, 1000 * count);
  context.check_cells(12 * length, "cells in the envelope of a `system` that rings so long",
                      "Use form = \"underdamped\"");
  std::vector<Complex> transform(static_cast<std::size_t>(length) + 1);
  for (std::size_t i = 0; i < transform.size(); ++i) transform[i] = response.at((i + 0.5) * step);
  context.report(0);
  HilbertFilter(3 * transform.size(), 2 * transform.size()).apply(transform);
  Vector envelope(static_cast<std::size_t>(count));
  for (std::size_t i = 0; i < envelope.size(); ++i) {
    envelope[i] = std::hypot(response.at((i + 0.5) * step), transform[i].real());
  }
  return envelope;
}

// start exp(-rate t), which is Eq. 27.
RareEvent exponential_event(double start, double rate, double duration) {
  const auto occupy = [=](Occupation& occupation, int) {
    const double step = duration / kSegments;
    for (int i = 0; i < kSegments; ++i) {
      const double from = start * std::exp(-rate * step * i);
      occupation.add_segment(from, from * std::exp(-rate * step), step);
    }
  };
  return {duration, std::abs(start), occupy, {}};
}

// That envelope times the cosine of a uniform phase.
void add_phased(Occupation& occupation, double start, double rate, double decay) {
  for (int i = 0; i < kSegments; ++i) {
    const auto share = [](double at) { return std::pow(at / kSegments, 2); };
    const double from = share(i), to = share(i + 1), middle = (from + to) / 2;
    const double angle = std::asin(std::min(1.0, middle / decay)) - std::asin(middle);
    const double time = (to - from) * angle / (kPi * rate * middle);
    occupation.add_segment(start * from, start * to, time);
    occupation.add_segment(-start * from, -start * to, time);
  }
}

}  // namespace

RareEvent traced_event(const ImpulseResponse& response, const Modes& modes, Quantity quantity,
                       double decay, const Context& context) {
  const std::vector<Point> points = turning_points(response, context);
  RareEvent event;
  for (const Point& point : points) event.peak = std::max(event.peak, std::abs(point.height));
  if (event.peak == 0) return event;
  const double end = event.duration = last_crossing(response, points, decay * event.peak);
  if (quantity == Quantity::extrema) {
    event.extrema = extrema_until(response, points, end);
  } else if (quantity == Quantity::value) {
    event.occupy = [&response, &context, end](Occupation& occupation, int bits) {
      occupation.add_response(response, end, segments_to_resolve(bits, response), context, 0);
    };
  } else {
    const Vector envelope = envelope_until(response, modes, end, context);
    event.peak = largest_size(envelope);
    event.occupy = [envelope, step = end / envelope.size()](Occupation& occupation, int) {
      for (std::size_t i = 1; i < envelope.size(); ++i) {
        occupation.add_segment(envelope[i - 1], envelope[i], step);
      }
      for (const double at : {envelope.front(), envelope.back()}) {
        occupation.add_segment(at, at, step / 2);
      }
    };
  }
  return event;
}

// Eqs. 18 and 22.
RareEvent underdamped_event(const Oscillator& oscillator, int derivative, Quantity quantity,
                            double decay) {
  const double rate = oscillator.damping_ratio * oscillator.frequency;
  const double damped = oscillator.frequency * std::sqrt(1 - std::pow(oscillator.damping_ratio, 2));
  const double start = oscillator.jump * std::pow(damped, derivative - 1);
  RareEvent event = exponential_event(start, rate, -std::log(decay) / rate);
  if (quantity == Quantity::value) {
    event.occupy = [=](Occupation& occupation, int) { add_phased(occupation, start, rate, decay); };
  }
  // Maxima and minima lie on the envelope, one of each a period.
  const double count = damped * event.duration / (2 * kPi);
  for (int i = 0; i < kSegments && quantity == Quantity::extrema; ++i) {
    const double height = start * std::pow(decay, (i + 0.5) / kSegments);
    event.extrema.add(height, count / kSegments);
    event.extrema.add(-height, count / kSegments);
  }
  return event;
}

// Eqs. 38, 40 and 42. As printed, the displacement's duration has the fast rate for the slow one,
// and the acceleration has the wrong sign.
RareEvent overdamped_event(const Oscillator& oscillator, int derivative, double decay) {
  const double spread = oscillator.frequency * std::sqrt(std::pow(oscillator.damping_ratio, 2) - 1);
  const double fast = oscillator.damping_ratio * oscillator.frequency + spread;
  const double slow = oscillator.frequency * oscillator.frequency / fast;
  if (derivative == 0) {
    const double duration = kPi / (2 * spread) - std::log(decay) / slow;
    return exponential_event(oscillator.jump / (2 * spread), slow, duration);
  }
  const double start = oscillator.jump * (derivative == 1 ? 1 : -fast);
  return exponential_event(start, fast, -std::log(decay) / fast);
}

}  // namespace randvib::linear
