// Moments and the joint density of a long run.
#include <algorithm>
#include <cmath>

#include "model/lanes_algebra.h"
#include "monte_carlo/long_run.h"
#include "monte_carlo/long_run_groups.h"

namespace randvib {
namespace {

// Over the paths, the sums of each one's mean of u, u^2, u^3 and u^4, and then of the products
// first * first, first * second and second * second of the first two means.
constexpr std::size_t kSums = 7;
constexpr double kStudentOfPaths = 1.979;  // for the fewest paths that a run has

double unit_of(const Spread& spread) { return spread.width > 0 ? spread.width : 1; }

class MomentSampler final : public LongRunRecorder {
 public:
  MomentSampler(const Job& job, const LongRun& schedule)
      : LongRunRecorder(schedule), job_(job), sums_(job.variables.size()) {
    tally.resize(sums_.size() * kSums * kSumDigits);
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
        const std::array<double, kSums> terms{
            mean(1),           mean(2),           mean(3),          mean(4),
            mean(1) * mean(1), mean(1) * mean(2), mean(2) * mean(2)};
        for (std::size_t k = 0; k < kSums; ++k) {
          if (std::isfinite(terms[k])) add_exactly(&tally[(j * kSums + k) * kSumDigits], terms[k]);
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
      std::array<double, kSums> means;
      for (std::size_t k = 0; k < kSums; ++k) {
        means[k] = exact_sum(&tally[(j * kSums + k) * kSumDigits]) / run_.paths;
      }
      add_row(run_.plan.spreads[j], means, columns);
    }
    return columns;
  }

 private:
  void add_row(const Spread& spread, const std::array<double, kSums>& means,
               Columns& columns) const {
    const auto [mean, square, cube, fourth, first_first, first_second, second_second] = means;
    const double unit = unit_of(spread), shift = mean * mean, others = run_.paths - 1;
    const double second = spread.width > 0 ? square - shift : 0;
    const double of_mean = std::max(first_first - shift, 0.0) / others;
    // The delta method, for the mean square less the squared mean.
    const double of_variance =
        (second_second - square * square - 4 * mean * (first_second - mean * square)) / others +
        4 * shift * of_mean;
    const double variance = second > 0 ? second + of_mean : 0;
    const double relative = second > 0 ? std::sqrt(std::max(of_variance, 0.0)) / variance : 0;
    const double third = cube - 3 * mean * square + 2 * mean * shift;
    const double central = fourth - 4 * mean * cube + 6 * shift * square - 3 * shift * shift;
    columns["mean"].push_back(spread.centre + unit * mean);
    columns["variance"].push_back(unit * unit * variance);
    columns["skewness"].push_back(second > 0 ? third / std::pow(second, 1.5) : kNaN);
    columns["kurtosis"].push_back(second > 0 ? central / (second * second) : kNaN);
    // The variance has a skewed law, so the interval is logarithmic.
    columns["error"].push_back(unit * unit * variance * std::expm1(kStudentOfPaths * relative));
    columns["mean_error"].push_back(kStudentOfPaths * unit * std::sqrt(of_mean));
  }

  const Job& job_;
  const LongRun& run_;
};

// A square histogram, with the first variable running slowest.
struct JointGrid {
  explicit JointGrid(const LongRun& run)
      : side(static_cast<int>(std::clamp(12 * std::pow(run.worth, 1.0 / 6), 30.0, 150.0))) {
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
      : LongRunRecorder(schedule), job_(job), grid_(schedule) {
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
      columns["curve"].push_back(0);
      columns["x"].push_back(grid.from[0] + (i + 0.5) * grid.width[0]);
      columns["v"].push_back(grid.from[1] + (j + 0.5) * grid.width[1]);
      columns["mass"].push_back(here.count / here.total);
      columns["density"].push_back(here.count / here.total / area);
      // A cell's mean differs from the value at its centre by a 24th of the second differences.
      columns["error"].push_back((here.error(cluster) + std::abs(bend) / 24 / here.total) / area);
    }
    return columns;
  }

 private:
  const Job& job_;
  const LongRun& run_;
};

}  // namespace

std::unique_ptr<Statistic> long_run_moments(const Job& job, const LongRun& run) {
  return std::make_unique<LongMoments>(job, run);
}

std::unique_ptr<Statistic> long_run_joint(const Job& job, const LongRun& run) {
  return std::make_unique<LongJoint>(job, run);
}

}  // namespace randvib
