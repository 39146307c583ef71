#include "sampling/importance/design_search.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"

namespace randvib::sampling {
namespace {

// The first few are not judged by how far the barrier still seems.
constexpr int kMostIterations = 32, kFreeIterations = 12;
constexpr std::size_t kKeptPairs = 5;
// Distances among the variates. Missing a design point by d multiplies the variance by exp(d^2).
constexpr double kAlongBarrier = 0.3, kOffBarrier = 0.1, kNearBarrier = 0.3, kLongestMove = 2.5;
constexpr double kShortestShare = 1e-3;  // of a step that keeps failing
// The gap weighs in the merit by this multiple of its Lagrange multiplier.
constexpr double kPenalty = 1.5;
// A pair of steps tells of the curvature if it lies mostly along the barrier, and shows enough.
constexpr double kLeastCurvature = 0.02;
// Where the slopes vanish at 0, the search starts from noise of this length.
constexpr double kNudge = 0.1;

template <typename Function>
Lanes by_lane(const Function& function) {
  Lanes values;
  for (int lane = 0; lane < kLanes; ++lane) values[lane] = function(lane);
  return values;
}

}  // namespace

DesignSearch::DesignSearch(const Setting& setting, const StepperFactory& steppers,
                           const Context& context)
    : context_(context), stepper_(steppers()), pairs_(kKeptPairs) {
  const double kept = static_cast<double>(setting.grid.size()) * setting.job.system.size();
  const auto check = [&](double rows) {
    context.check_cells((kept + 2 * kKeptPairs * rows) * kLanes / 8, "cells to seek design points",
                        "Ask about earlier `times`");
  };
  check(0);
  stepper_->start(variates_.start());
  while (stepper_->next()) context.report(0);
  count_ = static_cast<int>(variates_.rows.size());
  check(count_);
  for (Rows* rows : {&best_.variates, &best_.slopes, &trial_.variates, &trial_.slopes, &direction_})
    rows->resize(count_);
  for (Curvature& pair : pairs_) pair.step = pair.change = direction_;
}

Lanes DesignSearch::product(const Rows& a, const Rows& b) const {
  return dot(a.data(), b.data(), count_);
}

void DesignSearch::add(Rows& sum, const Lanes& factor, const Rows& term) const {
  add_scaled(sum.data(), factor, term.data(), count_);
}

Lanes DesignSearch::project(Rows& rows) const {
  const Lanes along = product(rows, best_.slopes);
  const Lanes factor =
      by_lane([&](int i) { return best_.steepness[i] > 0 ? -along[i] / best_.steepness[i] : 0; });
  add(rows, factor, best_.slopes);
  return by_lane([&](int i) { return -factor[i] * along[i]; });
}

// A path that is past its step is stopped, so that it takes no substeps.
void DesignSearch::evaluate(const std::vector<DesignPoint*>& points, const Lanes& share,
                            Iterate& iterate) {
  LaneReadings readings;
  iterate.gap.fill(kNaN);
  variates_.rows.swap(iterate.variates);
  stepper_->start(variates_.start());
  std::size_t count = 0;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (lane < points.size() && share[lane] > 0) {
      count = lane + 1;
    } else {
      stepper_->fate[lane] = Fate::failed;
    }
  }
  for (std::size_t lane = 0; lane < count;) {
    context_.report(0);
    stepper_->next();
    for (; lane < count && points[lane]->step == stepper_->step().index; ++lane) {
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
    if (iterate.steepness[lane] > 0 && iterate.steepness[lane] < kInfinity &&
        std::isfinite(iterate.gap[lane]))
      continue;
    iterate.gap[lane] = kNaN;
    iterate.steepness[lane] = iterate.overlap[lane] = 0;
    for (int row = 0; row < count_ && readings[lane].output >= 0; ++row)
      iterate.slopes[row][lane] = 0;
  }
}

void DesignSearch::begin(const std::vector<DesignPoint*>& points) {
  std::fill(best_.variates.begin(), best_.variates.end(), Lanes{});
  for (std::size_t lane = 0; lane < points.size(); ++lane) {
    const Vector& start = points[lane]->variates;
    for (std::size_t row = 0; row < start.size(); ++row) best_.variates[row][lane] = start[row];
  }
  for (Curvature& pair : pairs_) pair.inverse.fill(0);
  const Lanes all = by_lane([](int /*lane*/) { return 1; });
  evaluate(points, all, best_);
  bool nudged = false;
  for (std::size_t lane = 0; lane < points.size(); ++lane) {
    if (!std::isnan(best_.gap[lane])) continue;
    nudged = true;
    Stream noise(0, 0, Purpose::selection);
    for (Lanes& row : best_.variates) row[lane] = kNudge / std::sqrt(count_) * noise.normal();
  }
  if (nudged) evaluate(points, all, best_);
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
  add(pair.change,
      by_lane([&](int i) { return accepted[i] > 0 ? -best_.overlap[i] / best_.steepness[i] : 0; }),
      trial_.slopes);
  const Lanes across = project(pair.step), along = product(pair.step, pair.step);
  project(pair.change);
  const Lanes curvature = product(pair.step, pair.change);
  pair.inverse = by_lane([&](int i) {
    const bool tells =
        accepted[i] > 0 && along[i] > across[i] / 4 && curvature[i] > kLeastCurvature * along[i];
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
    add(direction_, by_lane([&](int i) { return -shares[k][i] - pair.inverse[i] * own[i]; }),
        pair.step);
  }
  project(direction_);
  return by_lane([&](int i) { return best_.square[i] - across[i]; });
}

double DesignSearch::distance(int lane) const {
  return std::abs(best_.gap[lane]) / std::sqrt(best_.steepness[lane]);
}

// An output may snap, with no sign in its slopes. So one that has yet to reach the barrier at any
// step is followed for longer, and given up only when its variates are too long already.
bool DesignSearch::retire(const std::vector<DesignPoint*>& points, const Lanes& gradient,
                          int iteration, Lanes& share) const {
  const auto used = static_cast<int>(points.size());
  for (int i = 0; i < used; ++i) {
    if (!(share[i] > 0 && gradient[i] < kAlongBarrier * kAlongBarrier && distance(i) < kOffBarrier))
      continue;
    share[i] = 0;
    for (DesignPoint* other : points) {
      if (other->time >= points[i]->time)
        other->hopeless = std::min(other->hopeless, best_.square[i] + kHopelessSquare);
      if (other->output == points[i]->output && other->side == points[i]->side)
        other->is_reached = true;
    }
  }
  for (int i = 0; i < used; ++i) {
    const bool is_judged = points[i]->is_reached && iteration >= kFreeIterations;
    const double heading = std::sqrt(best_.square[i]) + (is_judged ? distance(i) / 2 : 0);
    if (heading * heading > points[i]->hopeless || share[i] < kShortestShare ||
        iteration >= (points[i]->is_reached ? 1 : 2) * kMostIterations)
      share[i] = 0;
  }
  return *std::max_element(share.begin(), share.begin() + used) == 0;
}

void DesignSearch::solve(const std::vector<DesignPoint*>& points) {
  const auto used = static_cast<int>(points.size());
  begin(points);
  Lanes share = by_lane([&](int i) { return std::isnan(best_.gap[i]) ? 0 : 1; });
  for (int iteration = 0; !retire(points, descend(), iteration, share); ++iteration) {
    const Lanes length = product(direction_, direction_);
    const Lanes along = by_lane(
        [&](int i) { return -share[i] * std::min(1.0, kLongestMove / std::sqrt(length[i])); });
    const Lanes across = by_lane([&](int i) {
      return share[i] > 0 ? share[i] * std::min(1.0, kLongestMove / distance(i)) * best_.gap[i] /
                                best_.steepness[i]
                          : 0;
    });
    trial_.variates = best_.variates;
    add(trial_.variates, along, direction_);
    add(trial_.variates, across, best_.slopes);
    evaluate(points, share, trial_);
    const Lanes accepted = by_lane([&](int i) {
      const double penalty =
          kPenalty * std::sqrt(std::max(best_.square[i], trial_.square[i]) / best_.steepness[i]);
      const auto merit = [&](const Iterate& own) {
        return own.square[i] / 2 + penalty * std::abs(own.gap[i]);
      };
      return share[i] > 0 && merit(trial_) < merit(best_) ? 1 : 0;
    });
    share = by_lane(
        [&](int i) { return accepted[i] > 0 ? std::min(2 * share[i], 1.0) : share[i] / 3; });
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
      point.variates[row] =
          best_.variates[row][i] + best_.gap[i] / best_.steepness[i] * best_.slopes[row][i];
    point.square = dot(point.variates, point.variates);
  }
}

}  // namespace randvib::sampling
