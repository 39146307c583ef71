// The moments of a long run.
#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"
#include "sampling/stationary/long_run.h"
#include "sampling/statistics/rows.h"

namespace randvib::sampling {
namespace {

// Over the paths, the sums of each one's mean of u, u^2, u^3 and u^4, and then of the products
// first * first, first * second and second * second of the first two means, and then of
// the cube and fourth power of the second.
constexpr std::size_t kGroupSums = 9;
// Impulses of normal sizes about 0 are worth a third of as many equal ones, and no others less.
constexpr double kWorthOfImpulse = 1.0 / 3;

class MomentSampler final : public LongRunRecorder {
 public:
  MomentSampler(const Job& job, const LongRun& schedule)
      : LongRunRecorder(job, schedule), job_(job), sums_(job.variables.size()) {
    tally.resize(sums_.size() * kGroupSums * kSumDigits);
  }

 private:
  void sample(Stepper& stepper, const Step& /*step*/, std::size_t /*number*/) override {
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      const Spread& spread = run.plan.spreads[j];
      std::array<Lanes, 2> powers{};
      powers[0].fill(-spread.centre / unit_of(spread));
      add_scaled(powers.data(), 1 / unit_of(spread), &stepper.value(job_.variables[j]), 1);
      add_scaled(&powers[1], powers[0], powers.data(), 1);
      add_scaled(sums_[j].data(), 1, powers.data(), 2);
      add_scaled(&sums_[j][2], powers[1], powers.data(), 2);
    }
  }

  void finish_block() override {
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const auto mean = [&](int power) { return sums_[j][power - 1][lane] / run.samples; };
        const std::array<double, kGroupSums> terms{mean(1),
                                                   mean(2),
                                                   mean(3),
                                                   mean(4),
                                                   mean(1) * mean(1),
                                                   mean(1) * mean(2),
                                                   mean(2) * mean(2),
                                                   std::pow(mean(2), 3),
                                                   std::pow(mean(2), 4)};
        for (std::size_t k = 0; k < kGroupSums; ++k) {
          if (std::isfinite(terms[k]))
            add_exactly(&tally[(j * kGroupSums + k) * kSumDigits], terms[k]);
        }
      }
      sums_[j] = {};
    }
  }

  const Job& job_;
  std::vector<std::array<Lanes, 4>> sums_;
};

class LongMoments final : public Statistic {
 public:
  LongMoments(const Job& job, const LongRun& run) : job_(job), run_(run) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<MomentSampler>(job_, run_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t j = 0; j < job_.variables.size(); ++j) {
      std::array<double, kGroupSums> means;
      for (std::size_t k = 0; k < kGroupSums; ++k) {
        means[k] = exact_sum(&tally[(j * kGroupSums + k) * kSumDigits]) / run_.paths;
      }
      add_row(j, means, columns);
    }
    return columns;
  }

 private:
  RareImpulses rare_impulses(std::size_t j) const {
    const double observed = run_.paths * run_.samples * run_.spacing();
    RareImpulses rare;
    for (std::size_t k = 0; k < run_.plan.impulse_effects.size(); ++k) {
      rare.add(run_.plan.impulse_effects[k][j].variance,
               kWorthOfImpulse * job_.load.impulses[k].rate * observed);
    }
    return rare;
  }

  void add_row(std::size_t j, const std::array<double, kGroupSums>& means, Columns& columns) const {
    const Spread& spread = run_.plan.spreads[j];
    const auto [mean, square, cube, fourth, first_first, first_second, second_second, second_cubed,
                second_fourth] = means;
    const Shape shape({mean, square, cube, fourth});
    const double shift = mean * mean, others = run_.paths - 1;
    const double second = spread.width > 0 ? shape.second : 0;
    const double of_mean = std::max(first_first - shift, 0.0) / others;
    // The delta method, for the mean square less the squared mean.
    const double of_variance =
        (second_second - square * square - 4 * mean * (first_second - mean * square)) / others +
        4 * shift * of_mean;
    const double variance = second > 0 ? second + of_mean : 0;
    VarianceScatter scatter;
    if (second > 0) {
      const Shape terms({square, second_second, second_cubed, second_fourth});
      // Rounding spoils the kurtosis of terms that hardly differ.
      const double kurtosis = terms.kurtosis > 1 ? std::min(terms.kurtosis, run_.paths) : 1;
      scatter.standard_error = std::sqrt(std::max(of_variance, 0.0)) / variance;
      scatter.carriers = run_.paths / kurtosis;
      scatter.large_term = scatter.standard_error / std::sqrt(scatter.carriers);
    }
    add_moment_row(spread, shape, variance, scatter, rare_impulses(j), columns);
  }

  const Job& job_;
  const LongRun& run_;
};

}  // namespace

std::unique_ptr<Statistic> long_run_moments(const Job& job, const LongRun& run) {
  return std::make_unique<LongMoments>(job, run);
}

}  // namespace randvib::sampling
