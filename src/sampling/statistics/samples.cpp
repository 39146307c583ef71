#include "sampling/statistics/samples.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"

namespace randvib::sampling {
namespace {

class PathRecorder final : public Recorder {
 public:
  PathRecorder(const Job& job, const std::vector<double*>& columns, double missing)
      : job_(job), columns_(columns), missing_(missing) {}

  void at_time(Stepper& stepper, int output) override {
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      const Lanes& values = stepper.value(static_cast<int>(j));
      for (int lane = 0; lane < used; ++lane) {
        columns_[j][(first_path + lane) * job_.times.size() + output] =
            stepper.is_lost(lane) ? missing_ : values[lane];
      }
    }
  }

 private:
  const Job& job_;
  const std::vector<double*>& columns_;
  double missing_;
};

class LoadSampler {
 public:
  LoadSampler(const LoadSchedule& schedule, double dt, std::size_t length)
      : load_(schedule.load),
        dt_(dt),
        smooth_(schedule),
        levy_(load_.levy),
        impulses_(load_.impulses) {
    for (std::size_t k = 0; k < length && !load_.white.empty(); ++k) {
      white_sd_.push_back(std::sqrt(load_.intensity(dt * static_cast<double>(k)) / dt));
    }
  }

  const Lanes& start(std::uint64_t seed, std::uint64_t first_path) {
    draws_ = fresh_.start(seed, first_path, load_, false);
    smooth_.start(draws_);
    levy_.start(draws_);
    impulses_.start(draws_);
    smooth_.sample_start({&values_});
    return with_noise(0);
  }

  const Lanes& after(const Step& step) {
    smooth_.sample(step, 2, {&values_});
    return with_noise(step.index + 1);
  }

 private:
  const Lanes& with_noise(std::size_t k) {
    const auto add = [this](double factor, const Lanes& noise) {
      for (int lane = 0; lane < kLanes; ++lane) values_[lane] += factor * noise[lane];
    };
    if (!load_.white.empty()) {
      draws_.white->normals(normals_);
      add(white_sd_[k], normals_);
    }
    levy_.draw(dt_);
    for (int part = 0; part < static_cast<int>(load_.levy.size()); ++part)
      add(1 / dt_, levy_.sizes(part));
    impulses_.each_before(dt_ * static_cast<double>(k + 1), [this](const Impulse& impulse) {
      values_[impulse.lane] += impulse.size / dt_;
    });
    return values_;
  }

  const Load& load_;
  double dt_;
  SmoothLoad smooth_;
  LevyJumps levy_;
  Impulses impulses_;
  FreshDraws fresh_;
  Draws draws_{};
  std::vector<double> white_sd_;
  Lanes values_{}, normals_{};
};

}  // namespace

Tally sample_paths(const Setting& setting, const std::vector<double*>& columns, double missing,
                   const Context& context) {
  const auto blocks = static_cast<std::uint64_t>(std::ceil(setting.job.paths / kLanes));
  const auto recorders = [&] {
    return std::make_unique<PathRecorder>(setting.job, columns, missing);
  };
  return run_blocks(setting, recorders, {0, blocks}, context);
}

void sample_load(const Load& load, std::uint64_t seed, double dt, std::size_t length,
                 const std::vector<double*>& records, const Context& context) {
  for (const Spectrum& spectrum : load.spectra) {
    if (dt * spectrum.upper <= kPi * (1 + 1e-9)) continue;
    throw InputError(message("`dt` = ", dt, " would alias a band that reaches ", spectrum.upper,
                             " rad/s. Use a `dt` of at most ", kPi / spectrum.upper,
                             ", or a narrower `band`."));
  }
  const double duration = dt * static_cast<double>(length - 1);
  check_impulse_count(load, duration, context);
  const TimeGrid grid({duration}, {}, {dt}, context);
  // The tolerance is fixed, so that the first records are the same however many are drawn.
  const SpectralBases bases = make_bases(load, duration, 1e5, context);
  const LoadSchedule schedule(load, bases, grid, context);
  LoadSampler sampler(schedule, dt, length);
  for (std::size_t first = 0; first < records.size(); first += kLanes) {
    const auto keep = [&](std::size_t k, const Lanes& values) {
      context.report(static_cast<double>(first) / static_cast<double>(records.size()));
      for (std::size_t i = first; i < std::min(first + kLanes, records.size()); ++i) {
        records[i][k] = values[i - first];
      }
    };
    keep(0, sampler.start(seed, first));
    grid.each([&](const Step& step) { keep(step.index + 1, sampler.after(step)); });
  }
}

}  // namespace randvib::sampling
