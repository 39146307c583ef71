// The density of each output at each time, over all paths or over those within a pair of barriers.
#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "sampling/statistics/observers.h"

namespace randvib::sampling {
namespace {

class Density final : public Statistic {
 public:
  Density(const Job& job, const Plan& plan, Observed observed, std::vector<Vector> points,
          const Context& context)
      : job_(job), plan_(plan), observed_(observed), points_(std::move(points)) {
    layout_.groups = plan.long_run ? kGroups : std::max(static_cast<int>(job.barriers.size()), 1);
    const std::size_t histograms = layout_.groups * plan.spreads.size();
    const int bits = histograms <= 64 && !plan.long_run ? 8
                     : histograms <= 256                ? 7
                     : histograms <= 1024               ? 6
                                                        : 5;
    for (std::size_t curve = 0; curve < plan.spreads.size(); ++curve) {
      const Spread& spread = plan.spreads[curve];
      const Output& output = job.outputs[curve / time_count(job, plan)];
      if (plan.long_run && spread.width == 0) refuse(output, "does not move");
      layout_.bins.emplace_back(observed == Observed::envelope ? 0 : spread.centre,
                                bin_unit(plan, spread, output), bits);
    }
    check_tally_size(static_cast<double>(layout_.size()), context);
  }

  std::unique_ptr<Recorder> recorder() const override {
    return histogram_recorder(job_, plan_, observed_, layout_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (int group = 0; group < (plan_.long_run ? 1 : layout_.groups); ++group) {
      for (std::size_t curve = 0; curve < layout_.bins.size(); ++curve) {
        plan_.long_run ? add_stationary(tally, curve, columns)
                       : add_timed(tally, group, curve, columns);
      }
    }
    return columns;
  }

 private:
  [[noreturn]] static void refuse(const Output& output, const char* fault) {
    throw UnsuitedError(message("`", output.name, "` ", fault,
                                ", so it has no density. Leave it out of `variables`."));
  }

  static void add_row(std::size_t curve, double value, const DensityEstimate& estimate,
                      Columns& columns) {
    columns["curve"].push_back(static_cast<double>(curve));
    columns["value"].push_back(value);
    columns["density"].push_back(estimate.density);
    columns["error"].push_back(estimate.error);
    columns["too_fine"].push_back(estimate.too_fine);
  }

  void add_timed(const Tally& tally, int group, std::size_t curve, Columns& columns) const {
    const auto j = static_cast<int>(curve / job_.times.size());
    const Bins& bins = layout_.bins[curve];
    const DensityReader reader(
        bins, &tally[layout_.histogram(curve, group)], job_.paths,
        j < job_.watched ? job_.barriers[group] : Barrier{-kInfinity, kInfinity});
    const bool fixed = plan_.spreads[curve].reach == 0 && reader.is_point_mass();
    for (const double value : !points_.empty() ? points_[j]
                              : fixed          ? Vector{bins.centre()}
                                               : reader.default_points()) {
      add_row(
          group * layout_.bins.size() + curve, value,
          fixed ? DensityEstimate{value == bins.centre() ? kInfinity : 0, 0, 0} : reader.at(value),
          columns);
    }
  }

  void add_stationary(const Tally& tally, std::size_t j, Columns& columns) const {
    const Barrier support{observed_ == Observed::envelope ? 0 : -kInfinity, kInfinity};
    const GroupedReader reader(layout_.bins[j], &tally[layout_.histogram(j, 0)], support);
    if (reader.total == 0) refuse(job_.outputs[j], "had no extrema in this run");
    for (const double value : points_.empty() ? reader.default_points() : points_[j]) {
      DensityEstimate estimate = reader.at(value);
      estimate.error += estimate.density * known_bias(tally, j, value);
      add_row(j, value, estimate, columns);
    }
  }

  // As a share of the density. A signal and its Hilbert transform have the same variance, so what
  // the transform lacks is what the filter was too short to see. Its effect is as on Rayleigh's
  // law.
  double known_bias(const Tally& tally, std::size_t j, double value) const {
    if (observed_ == Observed::extrema) return 2 * plan_.long_run->missed[j];
    if (observed_ == Observed::values) return 0;
    const double lacking =
        1 - exact_sum(&tally[layout_.squares(j, 1)]) / exact_sum(&tally[layout_.squares(j, 0)]);
    const double score = value / layout_.bins[j].width();
    return std::abs(lacking) / 2 * (1 + std::min(score * score / 2, 10.0));
  }

  const Job& job_;
  const Plan& plan_;
  Observed observed_;
  std::vector<Vector> points_;
  HistogramLayout layout_;
};

}  // namespace

double bin_unit(const Plan& plan, const Spread& spread, const Output& output) {
  const double rounding = 1e-9 * std::abs(spread.centre), scale = plan.scale_of(output);
  return std::max(spread.width > 0 ? spread.width : scale > 0 ? 0.01 * scale : 0.01, rounding);
}

std::unique_ptr<Statistic> density_statistic(const Job& job, const Plan& plan, Observed observed,
                                             std::vector<Vector> points, const Context& context) {
  return std::make_unique<Density>(job, plan, observed, std::move(points), context);
}

}  // namespace randvib::sampling
