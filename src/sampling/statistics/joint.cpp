// The joint density of two variables, as a histogram on a regular grid at each time.
#include <algorithm>
#include <array>
#include <cmath>

#include "sampling/statistics/rows.h"

namespace randvib::sampling {
namespace {

struct Axis {
  double from, width;
  double fixed;  // where all the pilot's paths were, if they coincided
};

class Joint final : public Statistic {
 public:
  Joint(const Job& work, const Plan& plan, const Context& context)
      : job(work), side(static_cast<int>(9 * std::pow(std::max(job.paths, 1e3), 1.0 / 6))) {
    check_tally_size(static_cast<double>(job.times.size() * cells()), context);
    for (std::size_t curve = 0; curve < plan.spreads.size(); ++curve) {
      const Spread& spread = plan.spreads[curve];
      const double unit = bin_unit(plan, spread, job.variables[curve / job.times.size()]);
      const double half = std::clamp(1.8 * spread.reach, 2 * unit, 12 * unit);
      axes.push_back(
          {spread.centre - half, 2 * half / side, spread.reach == 0 ? spread.centre : kNaN});
    }
  }

  std::size_t cells() const { return static_cast<std::size_t>(side) * side; }
  std::unique_ptr<Recorder> recorder() const override;

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t time = 0; time < job.times.size(); ++time) {
      const Axis x = axes[time], v = axes[job.times.size() + time];
      const auto count = [&](int i, int j) {
        return tally[time * cells() + std::clamp(i, 0, side - 1) * side +
                     std::clamp(j, 0, side - 1)];
      };
      const auto first = tally.begin() + static_cast<std::ptrdiff_t>(time * cells());
      if (!std::isnan(x.fixed + v.fixed) &&
          *std::max_element(first, first + side * side) == job.paths) {
        add_joint_row(time, x.fixed, v.fixed, 0, 1, 0, 0, columns);
        continue;
      }
      for (int cell = 0; cell < side * side; ++cell) {
        const int i = cell / side, j = cell % side;
        const double bend =
            count(i - 1, j) + count(i + 1, j) + count(i, j - 1) + count(i, j + 1) - 4 * count(i, j);
        add_joint_row(time, x.from + (i + 0.5) * x.width, v.from + (j + 0.5) * v.width,
                      x.width * v.width, count(i, j) / job.paths,
                      binomial_error(count(i, j), job.paths), bend / job.paths, columns);
      }
    }
    return columns;
  }

  const Job& job;
  int side;
  std::vector<Axis> axes;  // by variable, then time
};

class JointRecorder final : public Recorder {
 public:
  explicit JointRecorder(const Joint& joint) : joint_(joint) {
    tally.resize(joint.job.times.size() * joint.cells());
  }

  void at_time(Stepper& stepper, int output) override {
    const Job& job = joint_.job;
    const Axis x = joint_.axes[output], v = joint_.axes[job.times.size() + output];
    const Lanes& first = stepper.value(job.variables[0]);
    const Lanes& second = stepper.value(job.variables[1]);
    for (int lane = 0; lane < used; ++lane) {
      const double i = (first[lane] - x.from) / x.width, j = (second[lane] - v.from) / v.width;
      if (stepper.is_lost(lane) || !(i >= 0 && i < joint_.side && j >= 0 && j < joint_.side))
        continue;
      ++tally[output * joint_.cells() + static_cast<int>(i) * joint_.side + static_cast<int>(j)];
    }
  }

 private:
  const Joint& joint_;
};

std::unique_ptr<Recorder> Joint::recorder() const { return std::make_unique<JointRecorder>(*this); }

}  // namespace

std::unique_ptr<Statistic> joint_statistic(const Job& job, const Plan& plan,
                                           const Context& context) {
  return std::make_unique<Joint>(job, plan, context);
}

}  // namespace randvib::sampling
