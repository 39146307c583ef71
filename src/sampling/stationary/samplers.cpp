#include "sampling/stationary/samplers.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/hilbert.h"
#include "core/matrix.h"
#include "sampling/stepping/linear_stepper.h"

namespace randvib::sampling {
namespace {

class HistogramSampler : public LongRunRecorder {
 public:
  HistogramSampler(const Job& work, const LongRun& schedule, const HistogramLayout& places)
      : LongRunRecorder(work, schedule), job(work), layout(places) {
    tally.resize(layout.size());
  }

 protected:
  void count(std::size_t variable, int lane, double value) {
    ++tally[layout.histogram(variable, group_of(lane)) + layout.bins[variable].of(value)];
  }

  const Job& job;
  const HistogramLayout& layout;
};

class ValueSampler final : public HistogramSampler {
 public:
  using HistogramSampler::HistogramSampler;

 private:
  void sample(Stepper& stepper, const Step& /*step*/, std::size_t /*number*/) override {
    for (std::size_t j = 0; j < job.variables.size(); ++j) {
      const Lanes& values = stepper.value(job.variables[j]);
      const Bins bins = layout.bins[j];
      double* counts = &tally[layout.histogram(j, 0)];
      for (int lane = 0; lane < kLanes; ++lane) {
        ++counts[group_of(lane) * bins.count() + bins.of(values[lane])];
      }
    }
  }
};

// Transforms a window at a time. Windows overlap by two margins, and only their middles count.
class EnvelopeSampler final : public HistogramSampler {
 public:
  EnvelopeSampler(const Job& work, const LongRun& schedule, const HistogramLayout& places)
      : HistogramSampler(work, schedule, places),
        margin_(static_cast<std::size_t>(schedule.margin)),
        filter_(4 * margin_, margin_),
        windows_(work.variables.size()) {
    for (std::vector<Lanes>& window : windows_) window.reserve(4 * margin_);
  }

 private:
  void sample(Stepper& stepper, const Step& /*step*/, std::size_t /*number*/) override {
    for (std::size_t j = 0; j < windows_.size(); ++j) {
      windows_[j].push_back(stepper.value(job.variables[j]));
      if (windows_[j].size() == 4 * margin_) count_window(j);
    }
  }

  void finish_block() override {
    for (std::size_t j = 0; j < windows_.size(); ++j) {
      if (windows_[j].size() > 2 * margin_) count_window(j);
      windows_[j].clear();
    }
  }

  void count_window(std::size_t j) {
    std::vector<Lanes>& window = windows_[j];
    const double mean = run.means[j];
    std::array<double, 2> squares{};
    std::vector<Complex> pair(window.size()), transform;
    for (int lane = 0; lane < kLanes; lane += 2) {
      for (std::size_t i = 0; i < window.size(); ++i) {
        pair[i] = {window[i][lane] - mean, window[i][lane + 1] - mean};
      }
      filter_.apply(transform = pair);
      for (std::size_t i = margin_; i < window.size() - margin_; ++i) {
        const Complex a = pair[i], b = transform[i];
        count(j, lane, std::sqrt(a.real() * a.real() + b.real() * b.real()));
        count(j, lane + 1, std::sqrt(a.imag() * a.imag() + b.imag() * b.imag()));
        squares[0] += a.real() * a.real() + a.imag() * a.imag();
        squares[1] += b.real() * b.real() + b.imag() * b.imag();
      }
    }
    for (int part = 0; part < 2; ++part) {
      const double scaled = squares[part] / std::pow(layout.bins[j].width(), 2);
      if (std::isfinite(scaled)) add_exactly(&tally[layout.squares(j, part)], scaled);
    }
    window.erase(window.begin(), window.end() - static_cast<std::ptrdiff_t>(2 * margin_));
  }

  std::size_t margin_;
  HilbertFilter filter_;
  std::vector<std::vector<Lanes>> windows_;
};

// A turn between smooth samples is the vertex of their parabola. At an impulse the path has a
// corner or a jump, so the values on both sides of it join the samples. The impulses are drawn
// again here from the stepper's own streams.
class ExtremaSampler final : public HistogramSampler {
 public:
  ExtremaSampler(const Job& work, const LongRun& schedule, const HistogramLayout& places)
      : HistogramSampler(work, schedule, places),
        impulses_(work.load.impulses),
        exact_(steps_exactly(work)),
        tracks_(work.variables.size()) {
    for (std::size_t j = 0; j < tracks_.size(); ++j)
      tracks_[j].jump = job.jump_of(job.variables[j]);
  }

 private:
  struct Track {
    Lanes before{}, last{};
    double jump = 0;  // at a unit impulse
  };
  struct Strike {
    int lane;
    double share, size;  // the share of the step that had passed
  };

  void sample(Stepper& stepper, const Step& step, std::size_t number) override {
    if (number == 0) {
      impulses_.start({nullptr, nullptr, nullptr, job.seed, first_path});
      corner_at_.fill(0);
    }
    strikes_.clear();
    impulses_.each_before(
        exact_ ? step.end : step.jumps_to, [&](int lane, double time, double size) {
          const double share = exact_ ? (time - step.start) / step.length : 1 / run.split;
          if (number >= 2) strikes_.push_back({lane, share, size});
        });
    for (std::size_t j = 0; j < tracks_.size(); ++j) {
      const Lanes& values = stepper.value(job.variables[j]);
      if (number >= 2) {
        pass_strikes(j, number);
        find_turns(j, values, number);
      }
      tracks_[j].before = tracks_[j].last;
      tracks_[j].last = values;
    }
    for (const Strike& strike : strikes_) corner_at_[strike.lane] = number;
  }

  void add_corner(std::size_t j, int lane, double value) {
    double &before = tracks_[j].before[lane], &last = tracks_[j].last[lane];
    if (value == last) return;
    if ((value - last) * (last - before) < 0) count(j, lane, last);
    before = std::exchange(last, value);
  }

  void pass_strikes(std::size_t j, std::size_t number) {
    const Track& track = tracks_[j];
    for (std::size_t i = 0; i < strikes_.size(); ++i) {
      const auto [lane, share, size] = strikes_[i];
      const bool first = i == 0 || strikes_[i - 1].lane != lane;
      if (first && corner_at_[lane] + 1 < number) {
        add_corner(j, lane, track.last[lane] + share * (track.last[lane] - track.before[lane]));
      }
      add_corner(j, lane, track.last[lane] + size * track.jump);
    }
  }

  void find_turns(std::size_t j, const Lanes& values, std::size_t number) {
    const Track& track = tracks_[j];
    std::array<int, kLanes> turning;
    int found = 0;
    for (int lane = 0; lane < kLanes; ++lane) {
      turning[found] = lane;
      found += (values[lane] - track.last[lane]) * (track.last[lane] - track.before[lane]) < 0;
    }
    for (int i = 0; i < found; ++i) {
      const int lane = turning[i];
      const double rise = track.last[lane] - track.before[lane],
                   next = values[lane] - track.last[lane];
      const auto on_lane = [lane](const Strike& strike) { return strike.lane == lane; };
      const bool smooth =
          corner_at_[lane] + 1 < number && std::none_of(strikes_.begin(), strikes_.end(), on_lane);
      count(j, lane,
            track.last[lane] + (smooth ? (rise + next) * (rise + next) / (8 * (rise - next)) : 0));
    }
  }

  Impulses impulses_;
  bool exact_;
  std::vector<Track> tracks_;
  std::vector<Strike> strikes_;                  // in this step, by lane and then time
  std::array<std::size_t, kLanes> corner_at_{};  // the last sample that had one
};

}  // namespace

std::unique_ptr<Recorder> histogram_sampler(const Job& job, const LongRun& run, Observed observed,
                                            const HistogramLayout& layout) {
  if (observed == Observed::envelope) return std::make_unique<EnvelopeSampler>(job, run, layout);
  if (observed == Observed::extrema) return std::make_unique<ExtremaSampler>(job, run, layout);
  return std::make_unique<ValueSampler>(job, run, layout);
}

}  // namespace randvib::sampling
