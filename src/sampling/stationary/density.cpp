// Densities of values, envelopes and extrema from the histograms of a long run.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/errors.h"
#include "sampling/stationary/samplers.h"

namespace randvib::sampling {
namespace {

// Reads the histograms of one variable. The window is chosen as for independent samples, of which
// the run is worth one to a cluster.
class GroupedReader {
 public:
  GroupedReader(const Bins& bins, const double* histograms, Barrier support)
      : bins_(bins), support_(support) {
    std::vector<double> pooled(bins.count());
    for (int g = 0; g < kGroups; ++g) {
      const double* counts = histograms + g * bins.count();
      totals_[g] = std::accumulate(counts, counts + bins.count(), 0.0);
      groups_.emplace_back(bins, counts, 1, support);
      std::transform(pooled.begin(), pooled.end(), counts, pooled.begin(), std::plus<>());
    }
    total = std::accumulate(totals_.begin(), totals_.end(), 0.0);
    const double cluster = std::max(1.0, within(bins.centre(), bins.width() / 4).cluster);
    for (double& count : pooled) count /= cluster;
    whole_.emplace(bins, pooled.data(), total / cluster, support);
  }

  std::vector<double> default_points() const { return whole_->default_points(); }

  DensityEstimate at(double value) const {
    DensityEstimate estimate = whole_->at(value);
    if (value < support_.lower || value > support_.upper) return estimate;
    const double window = estimate.window, width = inside(value, window);
    // The bias goes as the square of the window, but only as its first power at an edge.
    const bool cut = width < 0.999 * window;
    const double wider = whole_->mean_over(value, (cut ? 4 : 2) * window);
    estimate.error = within(value, window).error(nearby_cluster(value, window)) / width +
                     std::abs(estimate.density - wider) / (cut ? 1 : 3);
    return estimate;
  }

  double total;

 private:
  double inside(double value, double window) const {
    return std::min(window / 2, value - support_.lower) +
           std::min(window / 2, support_.upper - value);
  }

  GroupedCount within(double value, double window) const {
    ByGroup counts;
    for (int g = 0; g < kGroups; ++g) {
      counts[g] = groups_[g].mean_over(value, window) * inside(value, window);
    }
    return {counts, totals_};
  }

  // Where few groups came, their scatter says little of how many samples one visit brings. A wider
  // window does, and a visit that turns there stays for the root of the width.
  double nearby_cluster(double value, double window) const {
    if (within(value, window).groups_seen == kGroups) return 1;
    const double distance = std::abs(value - bins_.centre());
    double wide = 2 * window;
    while (within(value, wide).groups_seen < kGroups / 2 && wide < 2 * distance) wide *= 1.3;
    return within(value, wide).cluster * std::sqrt(window / wide);
  }

  Bins bins_;
  Barrier support_;
  ByGroup totals_{};
  std::vector<DensityReader> groups_;
  std::optional<DensityReader> whole_;
};

class LongDensity final : public Statistic {
 public:
  LongDensity(const Job& job, const LongRun& run, Observed observed,
              std::vector<std::vector<double>> points, const Context& context)
      : job_(job), run_(run), observed_(observed), points_(std::move(points)) {
    const std::size_t count = job.variables.size();
    const int bits = count <= 8 ? 7 : count <= 32 ? 6 : 5;
    for (std::size_t j = 0; j < count; ++j) {
      const Spread& spread = run.plan.spreads[j];
      if (spread.width == 0) refuse(j, "does not move");
      layout_.bins.emplace_back(observed == Observed::envelope ? 0 : spread.centre, spread.width,
                                bits);
    }
    check_tally_size(static_cast<double>(layout_.size()), context);
  }

  std::unique_ptr<Recorder> recorder() const override {
    return histogram_sampler(job_, run_, observed_, layout_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t j = 0; j < layout_.bins.size(); ++j) {
      const Barrier support{observed_ == Observed::envelope ? 0 : -kInfinity, kInfinity};
      const GroupedReader reader(layout_.bins[j], &tally[layout_.histogram(j, 0)], support);
      if (reader.total == 0) refuse(j, "had no extrema in this run");
      for (const double value : points_.empty() ? reader.default_points() : points_[j]) {
        const DensityEstimate estimate = reader.at(value);
        columns["curve"].push_back(static_cast<double>(j));
        columns["value"].push_back(value);
        columns["density"].push_back(estimate.density);
        columns["error"].push_back(estimate.error + estimate.density * known_bias(tally, j, value));
        columns["too_fine"].push_back(estimate.too_fine);
      }
    }
    return columns;
  }

 private:
  [[noreturn]] void refuse(std::size_t j, const char* fault) const {
    const int variable = job_.variables[j];
    const std::string name =
        variable < job_.system.size() ? "`" + job_.system.names[variable] + "`" : "An acceleration";
    throw UnsuitedError(
        message(name, " ", fault, ", so it has no density. Leave it out of `variables`."));
  }

  // As a share of the density. A signal and its Hilbert transform have the same variance, so what
  // the transform lacks is what the filter was too short to see. Its effect is as on Rayleigh's
  // law.
  double known_bias(const Tally& tally, std::size_t j, double value) const {
    if (observed_ == Observed::extrema) return 2 * run_.missed[j];
    if (observed_ == Observed::values) return 0;
    const double lacking =
        1 - exact_sum(&tally[layout_.squares(j, 1)]) / exact_sum(&tally[layout_.squares(j, 0)]);
    const double score = value / layout_.bins[j].width();
    return std::abs(lacking) / 2 * (1 + std::min(score * score / 2, 10.0));
  }

  const Job& job_;
  const LongRun& run_;
  Observed observed_;
  std::vector<std::vector<double>> points_;
  HistogramLayout layout_;
};

}  // namespace

std::unique_ptr<Statistic> long_run_density(const Job& job, const LongRun& run, Observed observed,
                                            std::vector<std::vector<double>> points,
                                            const Context& context) {
  return std::make_unique<LongDensity>(job, run, observed, std::move(points), context);
}

}  // namespace randvib::sampling
