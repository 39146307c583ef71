#include "sampling/stationary/smoothness.h"

#include <algorithm>
#include <cmath>

#include "core/random.h"

namespace randvib::sampling {
namespace {

constexpr int kSlopePoints = 8;
constexpr int kSegments = 256;
constexpr int kHalvings = 20;
constexpr double kDeviations = 1.5;  // of the points, in those of the paths
constexpr double kCancelled = 1e-9;  // a sum, beside its terms
// After the halvings, a bend is about 1 of a formula's change at a jump, 1e-6 at a corner, and
// 1e-12 where the formula is smooth.
constexpr double kJumpBend = 1e-4;
constexpr double kCornerBend = 1e-9;

// Draws the system's arguments, the same on every run.
class Points {
 public:
  Points(const Job& job, const Plan& plan)
      : centre_(job.system.arguments(plan.centre, 0)), spread_(plan.scale) {
    spread_.resize(centre_.size());
    for (int i = 0; i < job.system.size(); ++i) {
      if (spread_[i] == 0) spread_[i] = 1;
    }
    for (const Spectrum& spectrum : job.load.spectra) {
      const double deviation = std::sqrt(spectrum.variance());
      for (const Feed& feed : spectrum.feeds)
        spread_[job.system.load_argument(feed.load)] += deviation;
    }
  }

  Vector next() {
    Vector point = centre_;
    for (std::size_t k = 0; k < point.size(); ++k)
      point[k] += kDeviations * spread_[k] * stream_.normal();
    return point;
  }

 private:
  Vector centre_, spread_;
  Stream stream_{0, 0, Purpose::initial};
};

// The rate of an output through the states, with its slopes held as they are.
Formula rate_along(const System& system, const Vector& slopes) {
  Graph graph;
  Expr sum = graph.constant(0);
  for (int i = 0; i < system.size(); ++i) {
    if (slopes[i] != 0) sum = sum + slopes[i] * graph.input(system.rate_argument(i));
  }
  return Formula(sum);
}

bool is_moved(const Vector& slopes, const Row& change) {
  double sum = 0, size = 0;
  for (const auto& [state, amount] : change) {
    sum += slopes[state] * amount;
    size += std::abs(slopes[state] * amount);
  }
  return std::abs(sum) > kCancelled * size;
}

// Notes `order` if something sudden moves a variable with these slopes.
void note_shocks(const Job& job, const Vector& point, const Vector& slopes, int order,
                 Smoothness& found) {
  const auto moves = [&](const auto& part) {
    Row gains(job.system.size());
    for (int i = 0; i < job.system.size(); ++i)
      gains[i] = {i, job.system.gain(i, part.load)(point.data())};
    return is_moved(slopes, gains);
  };
  const auto any_moves = [&](const auto& parts) {
    return std::any_of(parts.begin(), parts.end(), moves);
  };
  const auto rebounds = [&](const Wall& wall) { return is_moved(slopes, wall.reaction); };
  const bool noisy = any_moves(job.load.white) || any_moves(job.load.levy);
  if (noisy) found.noise = std::min(found.noise, order);
  if (noisy || any_moves(job.load.impulses) ||
      std::any_of(job.system.walls.begin(), job.system.walls.end(), rebounds))
    found.tail = std::min(found.tail, order);
}

// The largest second difference that is left where segments are halved toward their sharpest bend,
// over the largest change along one. A switch alone proves nothing: a bilinear spring has one.
double sharpest_bend(const System& system, const Formula& formula, Points& points,
                     const Context& context) {
  std::vector<int> rates;
  bool has_corner = formula.has_corner();
  for (const int k : formula.arguments()) {
    if (k < system.rate_argument(0)) continue;
    rates.push_back(k - system.rate_argument(0));
    has_corner = has_corner || system.forces()[rates.back()].has_corner();
  }
  double bend = 0, change = 0;
  for (int segment = 0; segment < kSegments && has_corner; ++segment) {
    context.report(0);
    const Vector from = points.next(), to = points.next();
    Vector at(system.rate_argument(system.size()));
    const auto value = [&](double s) {
      for (std::size_t k = 0; k < from.size(); ++k) at[k] = from[k] + s * (to[k] - from[k]);
      for (const int i : rates) at[system.rate_argument(i)] = system.rate(i, at);
      return formula(at.data());
    };
    const auto bend_over = [&](double start, double length) {
      return std::abs(value(start) - 2 * value(start + length / 2) + value(start + length));
    };
    double start = 0, length = 1;
    for (int k = 0; k < kHalvings; ++k) {
      length /= 2;
      if (bend_over(start + length, length) > bend_over(start, length)) start += length;
    }
    bend = std::max(bend, bend_over(start, length));
    change = std::max(change, std::abs(value(1) - value(0)));
  }
  return change > 0 ? bend / change : 0;
}

Smoothness smoothness_of(const Job& job, const Output& output, Points points,
                         const Context& context) {
  const System& system = job.system;
  Smoothness found;
  Formula rate;
  for (int k = 0; k < (output.is_linear && system.is_linear() ? 1 : kSlopePoints); ++k) {
    const Vector point = points.next(), state(point.begin(), point.begin() + system.size());
    const Vector slopes = Output(system, output.name, output.formula, state).slopes;
    rate = rate_along(system, slopes);
    note_shocks(job, point, slopes, 1, found);
    note_shocks(job, point, Output(system, output.name, rate, state).slopes, 2, found);
  }
  const double bend = sharpest_bend(system, output.formula, points, context);
  if (bend > kJumpBend) found.tail = 1;
  if (found.tail == kSmooth &&
      (bend > kCornerBend || sharpest_bend(system, rate, points, context) > kJumpBend))
    found.tail = 2;
  return found;
}

}  // namespace

std::vector<Smoothness> find_smoothness(const Job& job, const Plan& plan, const Context& context) {
  const Points points(job, plan);
  std::vector<Smoothness> found;
  found.reserve(job.outputs.size());
  for (const Output& output : job.outputs)
    found.push_back(smoothness_of(job, output, points, context));
  return found;
}

}  // namespace randvib::sampling
