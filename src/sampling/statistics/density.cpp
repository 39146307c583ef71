// The density of each variable at each time, over all paths or over those within a pair of
// barriers.
#include <algorithm>
#include <utility>

#include "sampling/statistic.h"
#include "sampling/statistics/histogram.h"

namespace randvib::sampling {
namespace {

class Density final : public Statistic {
 public:
  Density(const Job& work, const Plan& plan, std::vector<std::vector<double>> points,
          const Context& context)
      : job(work),
        groups(std::max<std::size_t>(job.barriers.size(), 1)),
        plan_(plan),
        points_(std::move(points)) {
    const std::size_t curves = groups * plan.spreads.size();
    const int bits = curves <= 64 ? 8 : curves <= 1024 ? 6 : 5;
    stride = Bins::count(bits);
    check_tally_size(static_cast<double>(curves * stride), context);
    for (std::size_t curve = 0; curve < plan.spreads.size(); ++curve) {
      const Spread& spread = plan.spreads[curve];
      const int variable = job.variables[curve / job.times.size()];
      bins.emplace_back(spread.centre, bin_unit(plan, spread, variable), bits);
    }
  }

  std::unique_ptr<Recorder> recorder() const override;

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t group = 0; group < groups; ++group) {
      for (std::size_t curve = 0; curve < bins.size(); ++curve) {
        const std::size_t j = curve / job.times.size();
        const bool bounded = j == 0 && !job.barriers.empty();
        const DensityReader reader(bins[curve], &tally[(group * bins.size() + curve) * stride],
                                   job.paths,
                                   bounded ? job.barriers[group] : Barrier{-kInfinity, kInfinity});
        const double centre = bins[curve].centre();
        const bool fixed = plan_.spreads[curve].reach == 0 && reader.is_point_mass();
        const std::vector<double> points = !points_.empty() ? points_[j]
                                           : fixed          ? std::vector<double>{centre}
                                                            : reader.default_points();
        for (const double value : points) {
          const DensityEstimate estimate =
              fixed ? DensityEstimate{value == centre ? kInfinity : 0, 0, 0} : reader.at(value);
          columns["curve"].push_back(static_cast<double>(group * bins.size() + curve));
          columns["value"].push_back(value);
          columns["density"].push_back(estimate.density);
          columns["error"].push_back(estimate.error);
          columns["too_fine"].push_back(estimate.too_fine);
        }
      }
    }
    return columns;
  }

  const Job& job;
  std::size_t groups, stride = 0;
  std::vector<Bins> bins;  // by variable, then time

 private:
  const Plan& plan_;
  std::vector<std::vector<double>> points_;
};

class DensityRecorder final : public Recorder {
 public:
  explicit DensityRecorder(const Density& density) : density_(density) {
    tally.resize(density.groups * density.bins.size() * density.stride);
  }

  void at_time(Stepper& stepper, int output) override {
    const Job& job = density_.job;
    for (std::size_t group = 0; group < density_.groups; ++group) {
      select_paths(stepper, group);
      for (std::size_t j = 0; j < job.variables.size(); ++j) {
        const std::size_t curve = j * job.times.size() + output;
        const Bins bins = density_.bins[curve];
        double* counts = &tally[(group * density_.bins.size() + curve) * density_.stride];
        const Lanes& values = stepper.value(job.variables[j]);
        for (const int lane : lanes_) ++counts[bins.of(values[lane])];
      }
    }
  }

 private:
  void select_paths(Stepper& stepper, std::size_t group) {
    const std::vector<Barrier>& barriers = density_.job.barriers;
    const RunningExtremes& extremes = stepper.extremes;
    lanes_.clear();
    for (int lane = 0; lane < used; ++lane) {
      const bool within = barriers.empty() || (extremes.high[lane] < barriers[group].upper &&
                                               extremes.low[lane] > barriers[group].lower);
      if (within && stepper.fate[lane] == Fate::running) lanes_.push_back(lane);
    }
  }

  const Density& density_;
  std::vector<int> lanes_;
};

std::unique_ptr<Recorder> Density::recorder() const {
  return std::make_unique<DensityRecorder>(*this);
}

}  // namespace

double bin_unit(const Plan& plan, const Spread& spread, int variable) {
  const double rounding = 1e-9 * std::abs(spread.centre);
  if (spread.width > 0) return std::max(spread.width, rounding);
  const double scale = variable < static_cast<int>(plan.scale.size()) ? plan.scale[variable] : 0;
  return std::max(scale > 0 ? 0.01 * scale : 0.01, rounding);
}

std::unique_ptr<Statistic> density_statistic(const Job& job, const Plan& plan,
                                             std::vector<std::vector<double>> points,
                                             const Context& context) {
  return std::make_unique<Density>(job, plan, std::move(points), context);
}

}  // namespace randvib::sampling
