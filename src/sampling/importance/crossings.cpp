#include "sampling/importance/crossings.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "core/lanes_algebra.h"
#include "core/roots.h"
#include "sampling/importance/gaussian_outputs.h"
#include "sampling/rare/scout.h"

#define RANDVIB_KERNELS "sampling/importance/crossing_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {
namespace {

// Of a rate's variance. What its value leaves of it is then rounding.
constexpr double kLeastUnexplained = 1e-11;
constexpr double kFarDeviations = 9, kDrawnShare = 1e-7;

// The point above `from` beyond which a falling `tail` keeps this share of itself.
template <typename Tail>
double draw_tail(double from, double width, double share, const Tail& tail) {
  const double wanted = share * tail(from);
  return bisect(
             from, from + width, [&](double at) { return tail(at) > wanted; },
             [=](double a, double b) { return b - a <= kDrawnShare * width; })
      .second;
}

class CrossingSampler {
 public:
  // The setting is reversible.
  CrossingSampler(const Setting& setting, const StepperFactory& steppers,
                  const std::vector<CrossingCell>& cells, const Context& context)
      : job_(setting.job),
        looks_(setting),
        cells_(cells),
        cumulative_(cumulative_shares(cells)),
        outputs_(setting, steppers, context),
        stepper_(steppers()) {
    stepper_->on_watch = [this](int /*output*/, const StepEnds& ends) { count_crossings(ends); };
  }

  Batches sample(std::uint64_t block, const Context& context) {
    plant(block);
    counts_.fill(0);
    first_side_.fill(0);
    stepper_->start(variates_.start());
    for (int j = 0; j < job_.watched; ++j) count_outside(stepper_->value(j));
    std::vector<Lanes> estimates(looks_.steps.size());
    for (std::size_t look = 0, steps = 0; look < estimates.size(); ++look) {
      for (; steps < looks_.steps[look]; ++steps) {
        if (steps % 64 == 0) context.report(0);
        stepper_->next();
      }
      for (int lane = 0; lane < kLanes; ++lane) {
        const bool counts = due_[lane] <= steps && first_side_[lane] * job_.side >= 0;
        estimates[look][lane] = counts ? weights_[lane] / std::max(counts_[lane], 1) : 0;
      }
    }
    Batches batches;
    batches.add(looks_, estimates);
    return batches;
  }

 private:
  // Draws the variates of a block, and moves them the least way that gives each its crossing.
  void plant(std::uint64_t block) {
    Stream stream(job_.seed, block, Purpose::selection);
    const auto drawn = draw_stratified(cumulative_, stream);
    std::array<Instant, kLanes> instants;
    for (int lane = 0; lane < kLanes; ++lane) {
      const CrossingCell& cell = cells_[drawn[lane]];
      instants[lane] = {static_cast<int>(cell.output), static_cast<std::size_t>(cell.step),
                        cell.from + stream.uniform() * (cell.to - cell.from)};
      due_[lane] = cell.step == 0 && cell.to == 0 ? 0 : instants[lane].step + 1;
    }
    outputs_.read(instants);
    const auto count = static_cast<int>(outputs_.by_value.size());
    variates_.draw(count, job_.seed, block);
    Lanes* rows = variates_.rows.data();
    Lanes value = dot(outputs_.by_value.data(), rows, count),
          rate = dot(outputs_.by_rate.data(), rows, count);
    for (int lane = 0; lane < kLanes; ++lane) {
      const CrossingCell& cell = cells_[drawn[lane]];
      weights_[lane] =
          condition(cell, instants[lane], lane, stream.uniform(), value[lane], rate[lane]) *
          cumulative_.back() / cell.share;
    }
    add_scaled(rows, value, outputs_.by_value.data(), count);
    add_scaled(rows, rate, outputs_.by_rate.data(), count);
  }

  // Takes what the variates add to the value and the rate, and leaves the multiples of their slopes
  // that move them. Returns the probability of the cell, as the instant estimates it.
  double condition(const CrossingCell& cell, const Instant& instant, int lane, double uniform,
                   double& value, double& rate) const {
    const int side = static_cast<int>(cell.side);
    const Cubic& mean = outputs_.means[instant.output][instant.step];
    const double variance = outputs_.variance[lane], sd = std::sqrt(variance);
    const double gap = level_of(job_, side) - mean.at(instant.share), distance = side * gap / sd;
    const double own_value = std::exchange(value, 0), own_rate = std::exchange(rate, 0);
    if (!(variance > 0)) return cell.to == 0 && side * gap <= 0 ? 1 : 0;
    if (cell.to == 0) {
      const double beyond =
          draw_tail(distance, kFarDeviations - std::min(distance, 0.0), uniform, normal_above);
      value = (side * beyond * sd - own_value) / variance;
      return normal_above(distance);
    }
    const double pull = outputs_.covariance[lane] / variance,
                 outward = side * (mean.slope_at(instant.share) + pull * gap);
    const double unexplained = outputs_.rate_variance[lane] - pull * outputs_.covariance[lane];
    double mean_speed = std::max(outward, 0.0);
    if (unexplained > kLeastUnexplained * outputs_.rate_variance[lane]) {
      const double spread = std::sqrt(unexplained);
      const auto flux_above = [&](double speed) {
        const double score = (speed - outward) / spread;
        return spread * normal_density(score) + outward * normal_above(score);
      };
      const double speed = draw_tail(0, mean_speed + kFarDeviations * spread, uniform, flux_above);
      mean_speed = std::max(flux_above(0), 0.0);
      rate = (side * (speed - outward) - (own_rate - pull * own_value)) / unexplained;
    }
    value = (gap - own_value) / variance - pull * rate;
    return normal_density(distance) / sd * mean_speed * (cell.to - cell.from);
  }

  // Where a side is asked for, the other one only decides which came first.
  void note(int lane, int side, int count) {
    if (count > 0 && first_side_[lane] == 0) first_side_[lane] = side;
    if (side != -job_.side) counts_[lane] += count;
  }

  void count_outside(const Lanes& values) {
    for (int lane = 0; lane < kLanes; ++lane) {
      for (const int side : {1, -1})
        note(lane, side, side * values[lane] >= side * level_of(job_, side));
    }
  }

  void count_crossings(const StepEnds& ends) {
    const Step& step = stepper_->step();
    if (step.after_break && step.index > 0) count_outside(*ends.from);
    for (int base = 0; base < kLanes; base += 64) {
      std::uint64_t lanes =
          RANDVIB_DISPATCH(near_barriers)(ends, step.length, job_.barriers[0], base);
      for (; lanes != 0; lanes &= lanes - 1) {
        const int lane = base + __builtin_ctzll(lanes);
        const Cubic cubic{(*ends.from)[lane], step.length * (*ends.from_slope)[lane],
                          (*ends.to)[lane], step.length * (*ends.to_slope)[lane]};
        std::array<double, 4> places{};
        const int corners = cubic.corners(places);
        double before = cubic.from;
        for (int k = 1; k < corners; ++k) {
          const double after = k + 1 == corners ? cubic.to : cubic.at(places[k]);
          for (const int side : {1, -1}) {
            const double level = side * level_of(job_, side);
            note(lane, side, side * before < level && side * after >= level);
          }
          before = after;
        }
      }
    }
  }

  const Job& job_;
  const Looks looks_;
  const std::vector<CrossingCell>& cells_;
  Vector cumulative_;
  GaussianOutputs outputs_;
  std::unique_ptr<Stepper> stepper_;
  Variates variates_;
  Lanes weights_{};
  std::array<std::size_t, kLanes> due_{};  // the steps by which each has had its planted event
  std::array<int, kLanes> counts_{}, first_side_{};
};

}  // namespace

Batches sample_crossings(const Job& job, const Plan& plan, const SpectralBases& bases,
                         const std::vector<CrossingCell>& cells, BlockRange blocks,
                         const Context& context) {
  const Setting setting(job, plan, bases, context, 1, {Stepping::Kind::exact_if_linear, true});
  const StepperFactory steppers = stepper_factory(setting);
  return sample_units<CrossingSampler>(blocks, context, setting, steppers, cells);
}

}  // namespace randvib::sampling
