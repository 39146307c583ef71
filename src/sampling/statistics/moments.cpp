// The first four moments, from sums of powers about the pilot's centre.
#include <algorithm>
#include <array>
#include <cmath>

#include "sampling/statistics/rows.h"

namespace randvib::sampling {
namespace {

// The count of paths, then the sums of the first four powers and of the eighth.
constexpr int kSums = 5;
constexpr std::size_t kEntries = 1 + kSums * kSumDigits;
// The eighth power only tells how few paths matter, so it may stop where an exact sum would.
constexpr double kLargestEighth = 1e96;
// A small sample understates its kurtosis. The normal law's counts as this many paths more.
constexpr double kPriorPaths = 30;
constexpr double kNormalKurtosis = 3;

// From the means of the second, fourth and eighth powers about the pilot's centre.
VarianceScatter scatter_of(const Shape& shape, double n, double second, double fourth,
                           double eighth) {
  if (!(shape.second > 0)) return {};
  const double kurtosis = std::max(
      shape.kurtosis, (n * shape.kurtosis + kPriorPaths * kNormalKurtosis) / (n + kPriorPaths));
  const double large = std::max(std::sqrt(eighth / fourth), fourth / second);
  return {std::sqrt((kurtosis - (n - 3) / (n - 1)) / n), large / second / n,
          n * fourth / (large * large)};
}

class MomentRecorder final : public Recorder {
 public:
  MomentRecorder(const Job& job, const Plan& plan) : job_(job), plan_(plan) {
    tally.resize(plan.spreads.size() * kEntries);
  }

  void at_time(Stepper& stepper, int output) override {
    for (std::size_t j = 0; j < job_.variables.size(); ++j) {
      const std::size_t curve = j * job_.times.size() + output;
      const Spread& spread = plan_.spreads[curve];
      const double inverse = 1 / unit_of(spread);
      const Lanes& values = stepper.value(job_.variables[j]);
      std::array<double, 1 + kSums> sums{};
      for (int lane = 0; lane < used; ++lane) {
        if (stepper.is_lost(lane)) continue;
        const double u = (values[lane] - spread.centre) * inverse, square = u * u;
        const double fourth = square * square;
        sums = {sums[0] + 1,          sums[1] + u,      sums[2] + square,
                sums[3] + square * u, sums[4] + fourth, sums[5] + fourth * fourth};
      }
      sums[kSums] = std::min(sums[kSums], kLargestEighth);
      double* entries = &tally[curve * kEntries];
      entries[0] += sums[0];
      for (int k = 0; k < kSums; ++k) add_exactly(entries + 1 + k * kSumDigits, sums[k + 1]);
    }
  }

 private:
  const Job& job_;
  const Plan& plan_;
};

class Moments final : public Statistic {
 public:
  Moments(const Job& job, const Plan& plan) : job_(job), plan_(plan) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<MomentRecorder>(job_, plan_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t curve = 0; curve < plan_.spreads.size(); ++curve) {
      const Spread& spread = plan_.spreads[curve];
      const double* entries = &tally[curve * kEntries];
      const double n = entries[0];
      const auto raw = [&](int sum) { return exact_sum(entries + 1 + (sum - 1) * kSumDigits) / n; };
      const Shape shape({raw(1), raw(2), raw(3), raw(4)});
      RareImpulses rare;
      for (const std::vector<ImpulseEffect>& train : plan_.impulse_effects) {
        const ImpulseEffect& effect = train[curve];
        if (effect.square > 0) rare.add(effect.variance, n * effect.variance / effect.square);
      }
      add_moment_row(spread, shape, shape.second * n / (n - 1),
                     scatter_of(shape, n, raw(2), raw(4), raw(kSums)), rare, columns);
    }
    return columns;
  }

 private:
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
