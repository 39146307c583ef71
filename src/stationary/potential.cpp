#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "stationary/gibbs.h"

namespace randvib::stationary {
namespace {

constexpr double kRiseTolerance = 1e-11;  // of one panel; the rest goes into the error
constexpr int kDeepest = 40;
constexpr int kMostPanels = 300000;
// Below this energy, knots are close enough for one panel to sum exp(-energy) to rounding.
constexpr double kLowEnergy = 60;
constexpr double kSteepestRise = 2;
constexpr double kLadderRatio = 4;

}  // namespace

Potential::Potential(const System& system, const Load& load, double start, double temperature,
                     const Context& context)
    : force_(system, load, start), temperature_(temperature), context_(context) {
  force_.require_confinement();
  const std::optional<std::vector<double>> turns = force_.turning_points();
  if (!turns || turns->empty()) {
    throw UnsuitedError("The restoring force has no well, or too many to list.");
  }
  std::vector<double> marks = force_.features();
  marks.insert(marks.end(), turns->begin(), turns->end());
  const std::vector<double> points = ladders(
      points_between(force_.range()[0], force_.range()[1], marks), kLadderRatio, 0, 1 / kRunaway);
  const auto first = std::lower_bound(points.begin(), points.end(), turns->front());
  const auto last = std::lower_bound(points.begin(), points.end(), turns->back());
  const std::vector<Energy> below =
      rises_outward({std::make_reverse_iterator(first + 1), points.rend()});
  std::vector<Energy> rises{{below.empty() ? *first : below.back().place, 0, 0}};
  for (std::size_t i = below.size(); i-- > 0;) {
    rises.push_back({i > 0 ? below[i - 1].place : *first, -below[i].value, below[i].error});
  }
  for (auto point = first; point != last; ++point) add_rises(point[0], point[1], rises);
  const std::vector<Energy> above = rises_outward({last, points.end()});
  rises.insert(rises.end(), above.begin(), above.end());
  accumulate(rises);
  for (int side = 0; side < 2; ++side) check_held(side);
}

// Its place is `to`. The error takes in the rounding of the places too.
Energy Potential::rise(double from, double to) {
  const Panel work = kronrod_panel([this](double place) { return force_(place); }, from, to);
  const double rounding = 8 * kEpsilon * work.size;
  return {to, -work.value / temperature_, (work.error + rounding) / temperature_};
}

// A rise that is not yet fine has its width for a priority.
Panel Potential::measure(double from, double to, double shortest) {
  if (++panels_ > kMostPanels) throw UnsuitedError("The restoring force changes too fast to sum.");
  context_.report(0);
  const Energy whole = rise(from, to);
  if (!std::isfinite(whole.value)) throw UnsuitedError("The restoring force is not finite.");
  // Beside a pole, rounding in the place is all that the error shows.
  const double width = std::abs(to - from), rounding = 1e-13 + 64 * kEpsilon * std::abs(to) / width;
  const bool fine = whole.error <= kRiseTolerance + rounding * std::abs(whole.value);
  return {from, to, whole.value, whole.error, 0, fine || width <= shortest ? 0 : width};
}

void Potential::add_rises(double from, double to, std::vector<Energy>& rises) {
  const double shortest = std::ldexp(std::abs(to - from), -kDeepest);
  Panels panels{measure(from, to, shortest)};
  halve_panels(panels, 1, kMostPanels, [&](const Panels&, Panels& halves) {
    for (Panel& half : halves) half = measure(half.from, half.to, shortest);
    return true;
  });
  for (const Panel& panel : panels) rises.push_back({panel.to, panel.value, panel.error});
}

// Past the last turning point the energy is monotone, so nothing counts once it is high.
std::vector<Energy> Potential::rises_outward(const std::vector<double>& points) {
  std::vector<Energy> rises;
  double height = 0;
  for (std::size_t i = 1, summed = 0; i < points.size() && height < kHighest; ++i) {
    add_rises(points[i - 1], points[i], rises);
    for (; summed < rises.size(); ++summed) height += rises[summed].value;
    if (height < -kHighest) break;
  }
  return rises;
}

// Outward from the lowest point, so that the energies which matter keep their digits.
void Potential::accumulate(const std::vector<Energy>& rises) {
  std::size_t lowest = 0;
  double above_lowest = 0;
  for (std::size_t i = 1; i < rises.size(); ++i) {
    above_lowest += rises[i].value;
    if (above_lowest >= 0) continue;
    lowest = i;
    above_lowest = 0;
  }
  std::vector<Energy> sums = rises;
  sums[lowest] = {rises[lowest].place, 0, 0};
  for (std::size_t i = lowest + 1; i < rises.size(); ++i) {
    sums[i].value += sums[i - 1].value;
    sums[i].error += sums[i - 1].error + kEpsilon * std::abs(sums[i].value);
  }
  for (std::size_t i = lowest; i > 0; --i) {
    sums[i - 1].value = sums[i].value - rises[i].value;
    sums[i - 1].error = sums[i].error + rises[i].error + kEpsilon * std::abs(sums[i].value);
  }
  knots_ = {sums.front()};
  for (std::size_t i = 1; i < sums.size(); ++i) add_knots(sums[i - 1], sums[i], 0, knots_);
}

void Potential::add_knots(const Energy& from, const Energy& to, int depth,
                          std::vector<Energy>& knots) {
  const Energy& low = from.value < to.value ? from : to;
  const double middle = (from.place + to.place) / 2;
  const bool fine = low.value > kLowEnergy || std::abs(to.value - from.value) <= kSteepestRise;
  if (fine || depth == kDeepest || middle == from.place || middle == to.place) {
    return knots.push_back(to);
  }
  const Energy step = rise(low.place, middle);
  const Energy between{middle, low.value + step.value, low.error + step.error};
  add_knots(from, between, depth + 1, knots);
  add_knots(between, to, depth + 1, knots);
}

void Potential::check_held(int side) {
  const Energy& end = side == 0 ? knots_.front() : knots_.back();
  const bool pulls_back = (side == 0 ? 1 : -1) * force_(end.place) > 0;
  const bool at_edge = force_.limit(side).kind == RestoringForce::Limit::Kind::edge;
  if (pulls_back && (!at_edge || end.value > kLowEnergy)) return;
  if (!at_edge) refuse_stationary(message("the force drives paths outward beyond ", end.place));
  throw CaveatError(message("Paths can reach ", end.place, ", where the force is not finite."));
}

Energy Potential::at(double place) {
  if (place < knots_.front().place || place > knots_.back().place) return {place, kInfinity, 0};
  const auto after =
      std::partition_point(knots_.begin() + 1, knots_.end() - 1,
                           [place](const Energy& knot) { return knot.place < place; });
  const Energy& low = after->value < after[-1].value ? *after : after[-1];
  const Energy step = rise(low.place, place);
  const double rounding = 2 * kEpsilon * std::abs(place * force_(place)) / temperature_;
  return {place, low.value + step.value, low.error + step.error + std::fmax(rounding, 0)};
}

}  // namespace randvib::stationary
