// The joint density of a long run.
#include <algorithm>
#include <cmath>

#include "sampling/stationary/groups.h"
#include "sampling/stationary/long_run.h"
#include "sampling/statistics/rows.h"

namespace randvib::sampling {
namespace {

// A square histogram, with the first variable running slowest.
struct JointGrid {
  explicit JointGrid(const LongRun& run)
      : side(static_cast<int>(
            std::clamp(12 * std::pow(run.effective_samples, 1.0 / 6), 30.0, 150.0))) {
    for (int axis = 0; axis < 2; ++axis) {
      const Spread& spread = run.plan.spreads[axis];
      const double half = std::clamp(1.3 * spread.reach, 2 * unit_of(spread), 20 * unit_of(spread));
      from[axis] = spread.centre - half;
      width[axis] = 2 * half / side;
    }
  }

  std::size_t cells() const { return static_cast<std::size_t>(side) * side; }

  int side;
  std::array<double, 2> from{}, width{};
};

class JointSampler final : public LongRunRecorder {
 public:
  JointSampler(const Job& job, const LongRun& schedule)
      : LongRunRecorder(job, schedule), job_(job), grid_(schedule) {
    tally.resize(kGroups * grid_.cells());
  }

 private:
  void sample(Stepper& stepper, const Step& /*step*/, std::size_t /*number*/) override {
    const Lanes &first = stepper.value(job_.variables[0]),
                &second = stepper.value(job_.variables[1]);
    for (int lane = 0; lane < kLanes; ++lane) {
      const double i = (first[lane] - grid_.from[0]) / grid_.width[0];
      const double j = (second[lane] - grid_.from[1]) / grid_.width[1];
      if (!(std::min(i, j) >= 0 && i < grid_.side && j < grid_.side)) continue;
      ++tally[(static_cast<int>(i) * grid_.side + static_cast<int>(j)) * kGroups + group_of(lane)];
    }
  }

  const Job& job_;
  JointGrid grid_;
};

class LongJoint final : public Statistic {
 public:
  LongJoint(const Job& job, const LongRun& run) : job_(job), run_(run) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<JointSampler>(job_, run_);
  }

  Columns estimate(const Tally& tally) const override {
    const JointGrid grid(run_);
    ByGroup totals;
    totals.fill(run_.paths * run_.samples / kGroups);
    const auto cell = [&](int i, int j) {
      ByGroup counts;
      const int place =
          std::clamp(i, 0, grid.side - 1) * grid.side + std::clamp(j, 0, grid.side - 1);
      std::copy_n(&tally[place * kGroups], kGroups, counts.begin());
      return GroupedCount(counts, totals);
    };
    Columns columns;
    const double area = grid.width[0] * grid.width[1];
    for (int place = 0; place < grid.side * grid.side; ++place) {
      const int i = place / grid.side, j = place % grid.side;
      const GroupedCount here = cell(i, j);
      double bend = -4 * here.count, cluster = 0;
      for (const GroupedCount& beside :
           {cell(i - 1, j), cell(i + 1, j), cell(i, j - 1), cell(i, j + 1)}) {
        bend += beside.count;
        cluster += beside.cluster / 4;
      }
      add_joint_row(0, grid.from[0] + (i + 0.5) * grid.width[0],
                    grid.from[1] + (j + 0.5) * grid.width[1], area, here.count / here.total,
                    here.error(cluster), bend / here.total, columns);
    }
    return columns;
  }

 private:
  const Job& job_;
  const LongRun& run_;
};

}  // namespace

std::unique_ptr<Statistic> long_run_joint(const Job& job, const LongRun& run) {
  return std::make_unique<LongJoint>(job, run);
}

}  // namespace randvib::sampling
