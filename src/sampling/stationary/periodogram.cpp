#include "sampling/stationary/periodogram.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/eigen.h"
#include "model/linear_model.h"
#include "sampling/stationary/history.h"
#include "sampling/statistics/groups.h"
#include "sampling/stepping/linear_stepper.h"

namespace randvib::sampling {
namespace {

// In correlation times. The first lowers a resonant peak by 1.3%, and the second by 9%.
constexpr double kWantedSegment = 32;
constexpr double kLeastSegment = 12;
constexpr double kFewestSamples = 64;
// The radians between samples of the fastest mode, and of a load that a variable follows.
constexpr double kSampledTurn = 0.4;
// Noise makes the general scheme take steps of a tenth of a radian or less.
constexpr double kNoisyStride = 3;
// For a frequency that is asked about, the samples come at most this many times closer.
constexpr double kMostCloser = 8;

constexpr int kCountedLags = 3;
// Crossings are counted at the trials' mean, and this many widths to either side, since the true
// mean is known only afterwards.
constexpr double kBesideMean = 0.1;
// The parabola through those counts serves out to so many times as far, unless they bend by this
// share, ten times as much as for a Gaussian variable.
constexpr double kFarthestMean = 3;
constexpr double kCusp = 0.05;
// Lifts the faintest squared densities into the range of an exact sum.
constexpr double kPowerScale = 0x1p60;

enum Count { kCrossings = 0, kPeaks = kCountedLags, kBelow = 2 * kCountedLags, kAbove, kCounts };

// Where things lie in the tally, and the unit in which each output is held.
struct PeriodogramLayout {
  PeriodogramLayout(const Job& job, const Plan& chosen)
      : plan(chosen),
        outputs(job.outputs.size()),
        length(static_cast<std::size_t>(plan.long_run->segment)),
        bins(length / 2 + 1),
        groups(static_cast<std::size_t>(job.paths) / kLanes * kGroups) {}

  // Of each output: the counts, the sum of the means, the sums over groups of each bin's power and
  // of its square, and each group's whole power.
  std::size_t counts(std::size_t j) const { return j * (before_bin(bins) + groups); }
  std::size_t mean(std::size_t j) const { return counts(j) + kCounts; }
  std::size_t power(std::size_t j, std::size_t bin) const { return counts(j) + before_bin(bin); }
  static std::size_t before_bin(std::size_t bin) { return kCounts + (1 + 2 * bin) * kSumDigits; }
  std::size_t totals(std::size_t j) const { return power(j, bins); }
  std::size_t size() const { return counts(outputs); }

  double unit(std::size_t j) const { return plan.spreads[j].reach > 0 ? plan.spreads[j].reach : 1; }
  double beside(std::size_t j) const { return kBesideMean * plan.spreads[j].width / unit(j); }
  double segments() const { return 2 * plan.long_run->samples / plan.long_run->segment - 1; }

  const Plan& plan;
  std::size_t outputs, length, bins, groups;
};

class PeriodogramRecorder final : public Recorder {
 public:
  PeriodogramRecorder(const PeriodogramLayout& layout, bool counts)
      : layout_(layout),
        counts_(counts),
        samples_(layout.outputs, std::vector<float>(layout.length * kLanes)),
        powers_(layout.outputs, Vector(layout.bins * kGroups)),
        window_(layout.length),
        pair_(layout.length) {
    tally.resize(layout.size());
    for (std::size_t i = 0; i < layout.length; ++i)
      window_[i] = std::pow(std::sin(kPi * static_cast<double>(i) / layout.length), 2);
  }

  void start(Stepper& /*stepper*/) override { filled_ = 0; }

  void at_time(Stepper& stepper, int /*time*/) override {
    for (std::size_t j = 0; j < layout_.outputs; ++j) {
      const Lanes& values = stepper.value(static_cast<int>(j));
      const double mean = layout_.plan.long_run->means[j], scale = 1 / layout_.unit(j);
      float* row = &samples_[j][filled_ * kLanes];
      for (int lane = 0; lane < kLanes; ++lane)
        row[lane] = static_cast<float>(scale * (values[lane] - mean));
    }
    if (++filled_ < layout_.length) return;
    filled_ /= 2;
    for (std::size_t j = 0; j < layout_.outputs; ++j) {
      if (counts_) count_turns(j);
      add_segment(j);
      std::copy_n(&samples_[j][filled_ * kLanes], filled_ * kLanes, samples_[j].begin());
    }
  }

  void finish_block(Stepper& /*stepper*/) override {
    for (std::size_t j = 0; j < layout_.outputs; ++j) {
      double* totals = &tally[layout_.totals(j) + first_path / kLanes * kGroups];
      for (std::size_t k = 0; k < layout_.bins; ++k) {
        double sum = 0, squares = 0;
        for (int g = 0; g < kGroups; ++g) {
          const double power = std::exchange(powers_[j][g * layout_.bins + k], 0) * kPowerScale;
          totals[g] += k == 0 || k + 1 == layout_.bins ? power / 2 : power;
          sum += power;
          squares += power * power;
        }
        if (!std::isfinite(squares)) continue;
        add_exactly(&tally[layout_.power(j, k)], sum);
        add_exactly(&tally[layout_.power(j, k) + kSumDigits], squares);
      }
    }
  }

 private:
  // Two paths of one group share a transform, as its real and imaginary parts.
  void add_segment(std::size_t j) {
    double mean = 0;
    for (int lane = 0; lane < kLanes; lane += 2) {
      const float* column = &samples_[j][lane];
      for (std::size_t i = 0; i < layout_.length; ++i, column += kLanes)
        pair_[i] = {window_[i] * column[0], window_[i] * column[1]};
      fft_.fwd(transform_, pair_);
      mean += transform_[0].real() + transform_[0].imag();
      double* power = &powers_[j][group_of(lane) * layout_.bins];
      const auto square = [](Complex z) { return z.real() * z.real() + z.imag() * z.imag(); };
      for (std::size_t k = 0; k < layout_.bins; ++k)
        power[k] += square(transform_[k]) + square(transform_[k == 0 ? 0 : layout_.length - k]);
    }
    if (std::isfinite(mean)) add_exactly(&tally[layout_.mean(j)], mean);
  }

  // Over the first half of the segment, which the next leaves behind.
  void count_turns(std::size_t j) {
    double* counts = &tally[layout_.counts(j)];
    const auto beside = static_cast<float>(layout_.beside(j));
    const auto count = [&](int lag, const auto& happens) {
      double total = 0;
      for (std::size_t i = 0; i < filled_; ++i) {
        const float *a = &samples_[j][i * kLanes], *b = a + lag * kLanes, *c = b + lag * kLanes;
        int found = 0;
        for (int lane = 0; lane < kLanes; ++lane) found += happens(a[lane], b[lane], c[lane]);
        total += found;
      }
      return total;
    };
    const auto crosses = [](float level) {
      return [level](float a, float b, float) { return (a < level) & (b >= level); };
    };
    for (int lag = 1; lag <= kCountedLags; ++lag) {
      counts[kCrossings + lag - 1] += count(lag, crosses(0));
      counts[kPeaks + lag - 1] +=
          count(lag, [](float a, float b, float c) { return (b > a) & (b >= c); });
    }
    counts[kBelow] += count(1, crosses(-beside));
    counts[kAbove] += count(1, crosses(beside));
  }

  const PeriodogramLayout& layout_;
  bool counts_;
  std::vector<std::vector<float>> samples_;  // by output, time and lane
  std::vector<Vector> powers_;               // by output, group and bin
  Vector window_;
  std::vector<Complex> pair_, transform_;
  Eigen::FFT<double> fft_;
  std::size_t filled_ = 0;
};

class Periodogram final : public Statistic {
 public:
  Periodogram(const Job& job, const Plan& plan, bool counts)
      : layout(job, plan), run_(*plan.long_run), counts_(counts) {}

  std::unique_ptr<Recorder> recorder() const override {
    return std::make_unique<PeriodogramRecorder>(layout, counts_);
  }

  Columns estimate(const Tally& tally) const override {
    Columns columns;
    for (std::size_t j = 0; j < layout.outputs; ++j) {
      // The window's own mean is a half.
      const double mean =
          exact_sum(&tally[layout.mean(j)]) / (run_.paths * layout.segments() * run_.segment / 2);
      add_densities(tally, j, mean, columns);
      if (counts_) add_rates(&tally[layout.counts(j)], mean / layout.beside(j), columns);
    }
    return columns;
  }

  PeriodogramLayout layout;

 private:
  // Under Hann's window, whose mean square is 3 / 8, a mean shows in the first two bins alone.
  void add_densities(const Tally& tally, std::size_t j, double mean, Columns& columns) const {
    const double groups = static_cast<double>(layout.groups), square = std::pow(layout.unit(j), 2);
    const double width = 2 * kPi / (run_.segment * run_.spacing);
    const double scale = square / (kPowerScale * kLanes / kGroups * layout.segments() * 3 / 8 *
                                   run_.segment * run_.segment);
    const double offset = mean * mean * square;
    for (std::size_t k = 0; k < layout.bins; ++k) {
      const double* sums = &tally[layout.power(j, k)];
      const double power = exact_sum(sums) / groups;
      const double scatter = std::max(exact_sum(sums + kSumDigits) / groups - power * power, 0.0);
      const double of_mean = offset * (k == 0 ? 4 : k == 1 ? 1 : 0) / 3;
      columns["density"].push_back(std::max(scale * power - of_mean, 0.0) / width);
      columns["deviation"].push_back(scale * std::sqrt(scatter / (groups - 1)) / width);
    }
    for (std::size_t g = 0; g < layout.groups; ++g)
      columns["variance"].push_back(scale * tally[layout.totals(j) + g] - offset);
  }

  // `place` is that of the mean among the three levels, from -1 to 1.
  void add_rates(const double* counts, double place, Columns& columns) const {
    const double time = run_.paths * layout.segments() * run_.segment / 2 * run_.spacing;
    const double middle = counts[kCrossings], slope = (counts[kAbove] - counts[kBelow]) / 2;
    const double bend = (counts[kAbove] + counts[kBelow]) / 2 - middle;
    const bool is_near = std::abs(place) <= kFarthestMean;
    const double moved = is_near ? place * (slope + place * bend) : 0;
    columns["sensitive"].push_back(middle > 0 && (!is_near || std::abs(bend) > kCusp * middle));
    for (int lag = 1; lag <= kCountedLags; ++lag) {
      columns["crossings"].push_back((counts[kCrossings + lag - 1] / lag + moved) / time);
      columns["peaks"].push_back(counts[kPeaks + lag - 1] / (lag * time));
    }
  }

  const LongRun& run_;
  bool counts_;
};

// The time between samples.
double spacing_for(const Job& job, const Plan& plan, double highest, const Context& context) {
  const auto follows = [](const Output& output) { return output.follows_load; };
  const bool is_followed = std::any_of(job.outputs.begin(), job.outputs.end(), follows);
  double spacing = plan.dt;
  if (!steps_exactly(job)) {
    if (!job.load.is_smooth()) spacing *= kNoisyStride;
  } else if (fits_dense_algebra(job.system, context)) {
    spacing = std::min(spacing, kSampledTurn / Modes(LinearModel(job.system)).fastest);
  }
  for (const Spectrum& spectrum : job.load.spectra)
    spacing = std::min(spacing, (is_followed ? kSampledTurn : 1) / spectrum.upper);
  return highest > 0 ? std::clamp(1 / highest, spacing / kMostCloser, spacing) : spacing;
}

}  // namespace

Plan plan_periodogram(const Job& job, double highest, const Context& context) {
  HistoryPlan history(job, context);
  Plan& plan = history.plan;
  LongRun& run = *plan.long_run;
  const double spacing = spacing_for(job, plan, highest, context);
  run.stride = std::max(std::floor(spacing / plan.dt + 1e-9), 1.0);
  if (!job.euler || job.dt == 0) plan.dt = std::min(plan.dt, spacing);
  // Samples are held in single precision, two to a cell.
  const double cells = kLanes / 2.0 * static_cast<double>(job.outputs.size());
  const auto samples_in = [&](double correlations) {
    const double count = correlations * history.correlation / (run.stride * plan.dt);
    return std::exp2(std::ceil(std::log2(std::max(count, kFewestSamples))));
  };
  context.check_cells(samples_in(kLeastSegment) * cells, "cells to resolve the spectra",
                      "Ask for fewer `variables` or lower `frequencies`");
  run.segment = samples_in(kWantedSegment);
  while (run.segment * cells > context.max_cells) run.segment /= 2;
  const double length = run.segment * run.stride * plan.dt;
  history.lay_out(std::max(2 * length, 4 * run.burn_in), std::max(length, 8 * history.span));
  run.samples = std::max(std::round(2 * run.samples / run.segment), 2.0) * run.segment / 2;
  return plan;
}

std::unique_ptr<Statistic> periodogram_statistic(const Job& job, const Plan& plan, bool counts,
                                                 const Context& context) {
  auto statistic = std::make_unique<Periodogram>(job, plan, counts);
  check_tally_size(static_cast<double>(statistic->layout.size()), context);
  return statistic;
}

}  // namespace randvib::sampling
