#include "sampling/rare/design_search.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

namespace randvib::sampling {
namespace {

constexpr int kMostIterations = 60;
constexpr std::size_t kKeptPairs = 5;
// Distances among the variates. Missing a design point by d multiplies the variance by exp(d^2).
constexpr double kAlongBarrier = 0.25, kOffBarrier = 0.03, kNearBarrier = 0.3, kLongestMove = 2.5;
constexpr double kShortestShare = 1e-3;  // of a step that keeps failing
// The gap weighs in the merit by this multiple of its Lagrange multiplier.
constexpr double kPenalty = 1.5;
// A pair of steps tells of the curvature if it lies mostly along the barrier, and shows enough.
constexpr double kLeastCurvature = 0.02;
// Where the slopes vanish at 0, the search starts from noise of this length.
constexpr double kNudge = 0.1;
// Once so few are left, they are followed only if they are this near the best, in squared length.
constexpr int kStragglers = kLanes / 8;
constexpr double kNearBest = 4;

template <typename Function>
Lanes by_lane(const Function& function) {
  Lanes values;
  for (int lane = 0; lane < kLanes; ++lane) values[lane] = function(lane);
  return values;
}

}  // namespace

DesignSearch::DesignSearch(const Setting& setting, const StepperFactory& steppers, const Context& context)
    : context_(context), stepper_(steppers()), pairs_(kKeptPairs) {
  const double kept = static_cast<double>(setting.grid.size()) * setting.job.system.size();
  const auto check = [&](double rows) {
    context.check_cells((kept + 2 * kKeptPairs * rows) * kLanes / 8, "cells to seek design points", "Ask about earlier `times`");
  };
  check(0);
  stepper_->start(variates_.start());
  while (stepper_->next()) context.report(0);
  count_ = static_cast<int>(variates_.rows.size());
  check(count_);
  for (Rows* rows : {&best_.variates, &best_.slopes, &trial_.variates, &trial_.slopes, &direction_}) rows->resize(count_);
  for (Curvature& pair : pairs_) pair.step = pair.change = direction_;
}

Lanes DesignSearch::product(const Rows& a, const Rows& b) const { return dot(a.data(), b.data(), count_); }

void DesignSearch::add(Rows& sum, const Lanes& factor, const Rows& term) const {
  add_scaled(sum.data(), factor, term.data(), count_);
}

Lanes DesignSearch::project(Rows& rows) const {
  const Lanes along = product(rows, best_.slopes);
  const Lanes factor = by_lane([&](int i) { return best_.steepness[i] > 0 ? -along[i] / best_.steepness[i] : 0; });
  add(rows, factor, best_.slopes);
  return by_lane([&](int i) { return -factor[i] * along[i]; });
}

// A path that is past its step is stopped, so that it takes no substeps.
void DesignSearch::evaluate(const std::vector<DesignPoint*>& points, Iterate& iterate) {
  LaneReadings readings;
  iterate.gap.fill(kNaN);
  variates_.rows.swap(iterate.variates);
  stepper_->start(variates_.start());
  std::fill(stepper_->fate.begin() + static_cast<std::ptrdiff_t>(points.size()), stepper_->fate.end(), Fate::failed);
  for (std::size_t lane = 0; lane < points.size();) {
    context_.report(0);
    stepper_->next();
    for (; lane < points.size() && points[lane]->step == stepper_->step().index; ++lane) {
      const DesignPoint& point = *points[lane];
      if (std::exchange(stepper_->fate[lane], Fate::failed) != Fate::running) continue;
      iterate.gap[lane] = point.side * (point.level - stepper_->value(point.output)[lane]);
      readings[lane] = {point.output, point.step, {0, 0, 1.0 * point.side, 0}};
    }
  }
  variates_.rows.swap(iterate.variates);
  stepper_->pull_back(readings, iterate.slopes);
  iterate.square = product(iterate.variates, iterate.variates);
  iterate.steepness = product(iterate.slopes, iterate.slopes);
  iterate.overlap = product(iterate.variates, iterate.slopes);
  for (int lane = 0; lane < kLanes; ++lane) {
    if (iterate.steepness[lane] > 0 && iterate.steepness[lane] < kInfinity && std::isfinite(iterate.gap[lane])) continue;
    iterate.gap[lane] = kNaN;
    iterate.steepness[lane] = iterate.overlap[lane] = 0;
    for (int row = 0; row < count_ && readings[lane].output >= 0; ++row) iterate.slopes[row][lane] = 0;
  }
}

void DesignSearch::begin(const std::vector<DesignPoint*>& points) {
  std::fill(best_.variates.begin(), best_.variates.end(), Lanes{});
  for (std::size_t lane = 0; lane < points.size(); ++lane) {
    const Vector& start = points[lane]->variates;
    for (std::size_t row = 0; row < start.size(); ++row) best_.variates[row][lane] = start[row];
  }
  for (Curvature& pair : pairs_) pair.inverse.fill(0);
  evaluate(points, best_);
  bool nudged = false;
  for (std::size_t lane = 0; lane < points.size(); ++lane) {
    if (!std::isnan(best_.gap[lane])) continue;
    nudged = true;
    Stream noise(0, 0, Purpose::selection);
    for (Lanes& row : best_.variates) row[lane] = kNudge / std::sqrt(count_) * noise.normal();
  }
  if (nudged) evaluate(points, best_);
}

void DesignSearch::accept(const Lanes& accepted, Curvature& pair) {
  pair.step = trial_.variates;
  add_scaled(pair.step.data(), -1, best_.variates.data(), count_);
  add(best_.variates, accepted, pair.step);
  add_scaled(trial_.slopes.data(), -1, best_.slopes.data(), count_);
  add(best_.slopes, accepted, trial_.slopes);
  for (const auto field : {&Iterate::gap, &Iterate::square, &Iterate::steepness, &Iterate::overlap})
    best_.*field = by_lane([&](int i) { return ((accepted[i] > 0 ? trial_ : best_).*field)[i]; });
  pair.change = pair.step;
  add(pair.change, by_lane([&](int i) { return accepted[i] > 0 ? -best_.overlap[i] / best_.steepness[i] : 0; }), trial_.slopes);
  const Lanes across = project(pair.step), along = product(pair.step, pair.step);
  project(pair.change);
  const Lanes curvature = product(pair.step, pair.change);
  pair.inverse = by_lane([&](int i) {
    const bool tells = accepted[i] > 0 && along[i] > across[i] / 4 && curvature[i] > kLeastCurvature * along[i];
    return tells ? 1 / curvature[i] : 0;
  });
}

Lanes DesignSearch::descend() {
  direction_ = best_.variates;
  const Lanes across = project(direction_);
  std::array<Lanes, kKeptPairs> shares{};
  for (std::size_t k = 0; k < kKeptPairs; ++k) {
    const Curvature& pair = pairs_[k];
    const Lanes own = product(pair.step, direction_);
    shares[k] = by_lane([&](int i) { return -pair.inverse[i] * own[i]; });
    add(direction_, shares[k], pair.change);
  }
  for (std::size_t k = kKeptPairs; k-- > 0;) {
    const Curvature& pair = pairs_[k];
    const Lanes own = product(pair.change, direction_);
    add(direction_, by_lane([&](int i) { return -shares[k][i] - pair.inverse[i] * own[i]; }), pair.step);
  }
  project(direction_);
  return by_lane([&](int i) { return best_.square[i] - across[i]; });
}

void DesignSearch::solve(const std::vector<DesignPoint*>& points, const Vector& hopeless) {
  const auto used = static_cast<int>(points.size());
  begin(points);
  Lanes share = by_lane([&](int i) { return std::isnan(best_.gap[i]) ? 0 : 1; });
  const auto distance = [&](int i) { return std::abs(best_.gap[i]) / std::sqrt(best_.steepness[i]); };
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Lanes gradient = descend(), length = product(direction_, direction_);
    double least_found = kInfinity, least_left = kInfinity;
    int left = 0;
    for (int i = 0; i < used; ++i) {
      const bool found = gradient[i] < kAlongBarrier * kAlongBarrier && distance(i) < kOffBarrier;
      if (found || best_.square[i] > hopeless[i] || share[i] < kShortestShare) share[i] = 0;
      if (found) least_found = std::min(least_found, best_.square[i] - hopeless[i]);
      if (share[i] > 0) least_left = std::min(least_left, best_.square[i] - hopeless[i]), ++left;
    }
    if (left == 0 || (left * kLanes <= kStragglers * used && least_left > least_found + kNearBest)) break;
    const Lanes along = by_lane([&](int i) { return -share[i] * std::min(1.0, kLongestMove / std::sqrt(length[i])); });
    const Lanes across = by_lane([&](int i) {
      return share[i] > 0 ? share[i] * std::min(1.0, kLongestMove / distance(i)) * best_.gap[i] / best_.steepness[i] : 0;
    });
    trial_.variates = best_.variates;
    add(trial_.variates, along, direction_);
    add(trial_.variates, across, best_.slopes);
    evaluate(points, trial_);
    const Lanes accepted = by_lane([&](int i) {
      const double penalty = kPenalty * std::sqrt(std::max(best_.square[i], trial_.square[i]) / best_.steepness[i]);
      const auto merit = [&](const Iterate& own) { return own.square[i] / 2 + penalty * std::abs(own.gap[i]); };
      return share[i] > 0 && merit(trial_) < merit(best_) ? 1 : 0;
    });
    share = by_lane([&](int i) { return accepted[i] > 0 ? std::min(2 * share[i], 1.0) : share[i] / 3; });
    std::rotate(pairs_.begin(), pairs_.end() - 1, pairs_.end());
    accept(accepted, pairs_[0]);
  }
  for (int i = 0; i < used; ++i) {
    DesignPoint& point = *points[i];
    point.variates.clear();
    if (!(distance(i) < kNearBarrier)) {
      point.stuck = best_.square[i];
      continue;
    }
    point.variates.resize(count_);
    for (int row = 0; row < count_; ++row)
      point.variates[row] = best_.variates[row][i] + best_.gap[i] / best_.steepness[i] * best_.slopes[row][i];
    point.square = dot(point.variates, point.variates);
  }
}

}  // namespace randvib::sampling
