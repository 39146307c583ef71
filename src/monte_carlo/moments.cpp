// The first four moments, from sums of powers about the pilot's centre.
#include <array>
#include <cmath>

#include "monte_carlo/rows.h"

namespace randvib {
namespace {

// The count of paths, then four sums.
constexpr std::size_t kEntries = 1 + 4 * kSumDigits;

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
      const double n = entries[0];
      const auto raw = [&](int power) {
        return exact_sum(entries + 1 + (power - 1) * kSumDigits) / n;
      };
      const Shape shape({raw(1), raw(2), raw(3), raw(4)});
      const double relative =
          shape.second > 0 ? std::sqrt((shape.kurtosis - (n - 3) / (n - 1)) / n) : 0;
      add_moment_row(spread, shape, shape.second * n / (n - 1), kNormal95 * relative, columns);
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
