// The first four moments, from sums of powers about the pilot's centre.
#include <array>
#include <cmath>

#include "monte_carlo/statistic.h"

namespace randvib {
namespace {

// The count of paths, then four sums.
constexpr std::size_t kEntries = 1 + 4 * kSumDigits;

double unit_of(const Spread& spread) { return spread.width > 0 ? spread.width : 1; }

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
      std::array<double, 5> sums{};
      for (int lane = 0; lane < used; ++lane) {
        if (stepper.is_lost(lane)) continue;
        const double u = (values[lane] - spread.centre) * inverse, square = u * u;
        sums = {sums[0] + 1, sums[1] + u, sums[2] + square, sums[3] + square * u,
                sums[4] + square * square};
      }
      double* entries = &tally[curve * kEntries];
      entries[0] += sums[0];
      for (int k = 0; k < 4; ++k) add_exactly(entries + 1 + k * kSumDigits, sums[k + 1]);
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
      const double n = entries[0], unit = unit_of(spread);
      const auto raw = [&](int power) {
        return exact_sum(entries + 1 + (power - 1) * kSumDigits) / n;
      };
      const double mean = raw(1), square = mean * mean;
      const double second = raw(2) - square > 1e-13 * square ? raw(2) - square : 0 * mean;
      const double third = raw(3) - 3 * mean * raw(2) + 2 * mean * square;
      const double fourth = raw(4) - 4 * mean * raw(3) + 6 * square * raw(2) - 3 * square * square;
      const double variance = second * n / (n - 1);
      const double kurtosis = second > 0 ? fourth / (second * second) : kNaN;
      // The variance's relative standard error. Its law is skewed, so the interval is logarithmic.
      const double relative = second > 0 ? std::sqrt((kurtosis - (n - 3) / (n - 1)) / n) : 0;
      columns["mean"].push_back(spread.centre + unit * mean);
      columns["variance"].push_back(unit * unit * variance);
      columns["skewness"].push_back(second > 0 ? third / std::pow(second, 1.5) : kNaN);
      columns["kurtosis"].push_back(kurtosis);
      columns["error"].push_back(unit * unit * variance * std::expm1(kNormal95 * relative));
      columns["mean_error"].push_back(kNormal95 * unit * std::sqrt(variance / n));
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

}  // namespace randvib
