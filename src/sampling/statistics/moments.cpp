// The first four moments, from sums of powers about the pilot's centre.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/lanes_algebra.h"
#include "sampling/statistic.h"
#include "sampling/statistics/intervals.h"

namespace randvib::sampling {
namespace {

// Each path has its means of u, u^2, u^3 and u^4 over its samples, of which a timed run has one.
// The tally has the count of paths, and then the sums over them of these terms.
enum Moment {
  kFirst,
  kSecond,
  kThird,
  kFourth,
  kFirstFirst,
  kFirstSecond,
  kSecondSecond,
  kSecondCubed,
  kSecondFourth,
  kMoments
};
using Terms = std::array<double, kMoments>;
constexpr std::size_t kEntries = 1 + kMoments * kSumDigits;
// The last two only tell how few paths matter, so they may stop where an exact sum would.
constexpr double kLargestTerm = 1e96;

// A small sample understates its kurtosis. The normal law's counts as this many paths more.
constexpr double kPriorPaths = 30;
constexpr double kNormalKurtosis = 3;
// Impulses of normal sizes about 0 are worth a third of as many equal ones, and no others less.
constexpr double kShareOfImpulse = 1.0 / 3;

// The powers are about the pilot's centre, in this unit.
double unit_of(const Spread& spread) { return spread.width > 0 ? spread.width : 1; }

// From the means of the first four powers. The shape is NaN where the paths do not spread.
struct Shape {
  explicit Shape(const std::array<double, 4>& raw) : mean(raw[0]) {
    const double shift = mean * mean;
    second = raw[1] - shift > 1e-13 * shift ? raw[1] - shift : 0 * mean;
    if (!(second > 0)) return;
    skewness = (raw[2] - 3 * mean * raw[1] + 2 * mean * shift) / std::pow(second, 1.5);
    kurtosis =
        (raw[3] - 4 * mean * raw[2] + 6 * shift * raw[1] - 3 * shift * shift) / (second * second);
  }

  double mean, second = 0, skewness = kNaN, kurtosis = kNaN;
};

struct Variance {
  double value;
  VarianceScatter scatter{};
};

Variance variance_of_samples(const Shape& shape, const Terms& means, double n) {
  if (!(shape.second > 0)) return {shape.second * n / (n - 1)};
  const double kurtosis = std::max(
      shape.kurtosis, (n * shape.kurtosis + kPriorPaths * kNormalKurtosis) / (n + kPriorPaths));
  const double second = means[kSecond], fourth = means[kFourth];
  const double large = std::max(std::sqrt(means[kSecondFourth] / fourth), fourth / second);
  return {shape.second * n / (n - 1),
          {std::sqrt((kurtosis - (n - 3) / (n - 1)) / n), large / second / n,
           n * fourth / (large * large)}};
}

// By the delta method, for the mean square less the squared mean.
Variance variance_of_long_paths(const Shape& shape, const Terms& means, double n) {
  if (!(shape.second > 0)) return {0};
  const double mean = shape.mean, square = means[kSecond];
  const double of_mean = std::max(means[kFirstFirst] - mean * mean, 0.0) / (n - 1);
  const double of_variance =
      (means[kSecondSecond] - square * square - 4 * mean * (means[kFirstSecond] - mean * square)) /
          (n - 1) +
      4 * mean * mean * of_mean;
  const double value = shape.second + of_mean,
               error = std::sqrt(std::max(of_variance, 0.0)) / value;
  // Rounding spoils the kurtosis of terms that hardly differ.
  const double kurtosis =
      Shape({square, means[kSecondSecond], means[kSecondCubed], means[kSecondFourth]}).kurtosis;
  const double carriers = n / (kurtosis > 1 ? std::min(kurtosis, n) : 1);
  return {value, {error, error / std::sqrt(carriers), carriers}};
}

class MomentRecorder final : public Recorder {
 public:
  MomentRecorder(const Job& job, const Plan& plan)
      : plan_(plan), times_(time_count(job, plan)), sums_(job.outputs.size()) {
    tally.resize(plan.spreads.size() * kEntries);
  }

  void at_time(Stepper& stepper, int time) override {
    for (std::size_t j = 0; j < sums_.size(); ++j) {
      const Spread& spread = plan_.spreads[j * times_ + time];
      const double centre = spread.centre, inverse = 1 / unit_of(spread);
      std::array<Lanes, 2> powers{stepper.value(static_cast<int>(j))};
      for (double& u : powers[0]) u = (u - centre) * inverse;
      add_scaled(&powers[1], powers[0], powers.data(), 1);
      add_scaled(sums_[j].data(), 1, powers.data(), 2);
      add_scaled(&sums_[j][2], powers[1], powers.data(), 2);
      if (!plan_.long_run) add_paths(stepper, j, time, 1);
    }
  }

  void finish_block(Stepper& stepper) override {
    for (std::size_t j = 0; j < sums_.size() && plan_.long_run; ++j)
      add_paths(stepper, j, 0, 1 / plan_.long_run->samples);
  }

 private:
  void add_paths(const Stepper& stepper, std::size_t j, int time, double weight) {
    double* entries = &tally[(j * times_ + time) * kEntries];
    Terms sums{};
    for (int lane = 0; lane < used; ++lane) {
      if (stepper.is_lost(lane)) continue;
      const double a = weight * sums_[j][0][lane], b = weight * sums_[j][1][lane];
      const Terms terms{a,
                        b,
                        weight * sums_[j][2][lane],
                        weight * sums_[j][3][lane],
                        a * a,
                        a * b,
                        b * b,
                        b * b * b,
                        b * b * b * b};
#pragma GCC unroll 9
      for (int k = 0; k < kMoments; ++k) sums[k] += terms[k];
      ++entries[0];
    }
    for (const int k : {kSecondCubed, kSecondFourth}) sums[k] = std::min(sums[k], kLargestTerm);
    for (int k = 0; k < kMoments; ++k) add_exactly(entries + 1 + k * kSumDigits, sums[k]);
    sums_[j] = {};
  }

  const Plan& plan_;
  std::size_t times_;
  std::vector<std::array<Lanes, 4>> sums_;
};

// Beside the answer go two columns for the warnings: whether it rests on `few_paths`, and how many
// `impulses` it rests on where those set the error.
class Moments final : public Statistic {
 public:
  Moments(const Job& job, const Plan& plan) : job_(job), plan_(plan) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<MomentRecorder>(job_, plan_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t curve = 0; curve < plan_.spreads.size(); ++curve) {
      const double* entries = &tally[curve * kEntries];
      const double n = entries[0], unit = unit_of(plan_.spreads[curve]);
      Terms means;
      for (int k = 0; k < kMoments; ++k) means[k] = exact_sum(entries + 1 + k * kSumDigits) / n;
      const Shape shape({means[kFirst], means[kSecond], means[kThird], means[kFourth]});
      const bool stopped = plan_.long_run && plan_.spreads[curve].width == 0;
      const auto [variance, scatter] =
          stopped
              ? Variance{0}
              : (plan_.long_run ? variance_of_long_paths : variance_of_samples)(shape, means, n);
      const double value = unit * unit * variance, standard_error = value * scatter.standard_error;
      const auto [large_term, impulses] = rarest_impulses(curve, n);
      columns["mean"].push_back(plan_.spreads[curve].centre + unit * shape.mean);
      columns["variance"].push_back(value);
      columns["skewness"].push_back(shape.skewness);
      columns["kurtosis"].push_back(shape.kurtosis);
      columns["error"].push_back(std::max(value > 0 ? value * variance_half_width(scatter) : value,
                                          score_half_width(standard_error, large_term, kNormal95)));
      columns["few_paths"].push_back(rests_on_few_paths(scatter, shape.kurtosis));
      columns["impulses"].push_back(large_term > standard_error / 4 ? impulses : kInfinity);
    }
    return columns;
  }

 private:
  // What the load says, whether or not the sample holds any impulse: the most that one adds to the
  // variance, and how many of that train the sample should hold.
  std::pair<double, double> rarest_impulses(std::size_t curve, double n) const {
    std::pair<double, double> rarest{0, kInfinity};
    for (std::size_t k = 0; k < plan_.impulse_effects.size(); ++k) {
      const ImpulseEffect& effect = plan_.impulse_effects[k][curve];
      if (!(effect.square > 0)) continue;
      const auto& run = plan_.long_run;
      const double count =
          n * (run ? kShareOfImpulse * job_.load.impulses[k].rate * run->samples * run->spacing
                   : effect.variance / effect.square);
      const double term = effect.variance / std::max(count, 1.0);
      if (term > rarest.first) rarest = {term, count};
    }
    return rarest;
  }

  const Job& job_;
  const Plan& plan_;
};

}  // namespace

std::unique_ptr<Statistic> moment_statistic(const Job& job, const Plan& plan,
                                            const Context& context) {
  check_tally_size(static_cast<double>(plan.spreads.size() * kEntries), context);
  return std::make_unique<Moments>(job, plan);
}

}  // namespace randvib::sampling
