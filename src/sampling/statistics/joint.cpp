// The joint density of two outputs, as a histogram on a regular grid at each time.
#include <algorithm>
#include <cmath>

#include "sampling/statistic.h"
#include "sampling/statistics/groups.h"

namespace randvib::sampling {
namespace {

// A ridge narrower than a cell bends by twice its mass, and a normal peak a cell wide by 1.6 times.
constexpr double kSharpestBend = 1.8, kBendByChance = 2;

struct Axis {
  double from, width;
  double fixed;  // where all the pilot's paths were, if they coincided
};

class Joint final : public Statistic {
 public:
  Joint(const Job& job, const Plan& plan, const Context& context)
      : times(time_count(job, plan)),
        groups(plan.long_run ? kGroups : 1),
        samples_(job.paths * (plan.long_run ? plan.long_run->samples : 1)) {
    const auto& run = plan.long_run;
    side = static_cast<int>(
        run ? std::clamp(12 * std::pow(run->effective_samples, 1.0 / 6), 30.0, 150.0)
            : 9 * std::pow(std::max(job.paths, 1e3), 1.0 / 6));
    check_tally_size(static_cast<double>(place(times, 0, 0)), context);
    for (std::size_t curve = 0; curve < plan.spreads.size(); ++curve) {
      const Spread& spread = plan.spreads[curve];
      const double unit = bin_unit(plan, spread, job.outputs[curve / times]);
      // The trials of a long run see far more values, and so reach further.
      const double half =
          std::clamp((run ? 1.3 : 1.8) * spread.reach, 2 * unit, (run ? 20 : 12) * unit);
      axes.push_back({spread.centre - half, 2 * half / side,
                      spread.reach == 0 && !run ? spread.centre : kNaN});
    }
  }

  // Of the count of the first group.
  std::size_t place(std::size_t time, int i, int j) const {
    return ((time * side + std::clamp(i, 0, side - 1)) * side + std::clamp(j, 0, side - 1)) *
           groups;
  }

  std::unique_ptr<Recorder> recorder() const override;

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t time = 0; time < times; ++time) {
      const Axis x = axes[time], v = axes[times + time];
      const double* first = &tally[place(time, 0, 0)];
      if (!std::isnan(x.fixed + v.fixed) &&
          *std::max_element(first, first + side * side) == samples_) {
        add_row({1.0 * time, x.fixed, v.fixed, 1, kInfinity, 0, 0}, columns);
        continue;
      }
      for (int cell = 0; cell < side * side; ++cell)
        add_cell(tally, time, cell / side, cell % side, columns);
    }
    return columns;
  }

  std::size_t times;
  int groups, side;
  std::vector<Axis> axes;  // by output, then time

 private:
  static void add_row(const std::array<double, 7>& row, Columns& columns) {
    const double* value = row.data();
    for (const char* name : {"curve", "x", "v", "mass", "density", "error", "too_fine"})
      columns[name].push_back(*value++);
  }

  GroupedCount count_at(const Tally& tally, std::size_t time, int i, int j) const {
    ByGroup counts{}, totals{};
    std::copy_n(&tally[place(time, i, j)], groups, counts.begin());
    std::fill_n(totals.begin(), groups, samples_ / groups);
    return {counts, totals};
  }

  // A cell's mean density differs from that at its centre by a 24th of its second differences.
  void add_cell(const Tally& tally, std::size_t time, int i, int j, Columns& columns) const {
    const Axis x = axes[time], v = axes[times + time];
    const GroupedCount here = count_at(tally, time, i, j);
    const double mass = here.count / samples_, area = x.width * v.width;
    double bend = -4 * mass, cluster = 0;
    for (const auto& [right, up] :
         {std::pair(-1, 0), std::pair(1, 0), std::pair(0, -1), std::pair(0, 1)}) {
      const GroupedCount beside = count_at(tally, time, i + right, j + up);
      bend += beside.count / samples_;
      cluster += beside.cluster / 4;
    }
    const double error = groups > 1 ? here.error(cluster) : binomial_error(here.count, samples_);
    const bool too_fine = -bend > kSharpestBend * mass + kBendByChance * error;
    add_row({1.0 * time, x.from + (i + 0.5) * x.width, v.from + (j + 0.5) * v.width, mass,
             mass / area, (error + std::abs(bend) / 24) / area, 1.0 * too_fine},
            columns);
  }

  double samples_;
};

class JointRecorder final : public Recorder {
 public:
  explicit JointRecorder(const Joint& joint) : joint_(joint) {
    tally.resize(joint.place(joint.times, 0, 0));
  }

  void at_time(Stepper& stepper, int time) override {
    const Axis x = joint_.axes[time], v = joint_.axes[joint_.times + time];
    const Lanes &first = stepper.value(0), &second = stepper.value(1);
    for (int lane = 0; lane < used; ++lane) {
      const double i = (first[lane] - x.from) / x.width, j = (second[lane] - v.from) / v.width;
      if (stepper.is_lost(lane) || !(i >= 0 && i < joint_.side && j >= 0 && j < joint_.side))
        continue;
      ++tally[joint_.place(time, static_cast<int>(i), static_cast<int>(j)) +
              (joint_.groups > 1 ? group_of(lane) : 0)];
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
