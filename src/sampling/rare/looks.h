// When and how the samplers of rare failures look at a path.
#ifndef RANDVIB_SAMPLING_RARE_LOOKS_H
#define RANDVIB_SAMPLING_RARE_LOOKS_H

#include <algorithm>
#include <vector>

#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

// Each time has two looks: its own, and one shortly before for the density of the passage time.
struct Looks {
  explicit Looks(const Setting& setting) {
    std::vector<double> ends{0};
    setting.grid.each([&](const Step& step) { ends.push_back(step.end); });
    std::vector<std::size_t> at, before;
    for (const double time : setting.job.times) {
      at.push_back(std::lower_bound(ends.begin(), ends.end(), time) - ends.begin());
      const std::size_t early =
          std::lower_bound(ends.begin(), ends.end(), 0.95 * time) - ends.begin();
      before.push_back(std::min(early, at.back() - (at.back() > 0 ? 1 : 0)));
      spans.push_back(time - ends[before.back()]);
    }
    steps = at;
    steps.insert(steps.end(), before.begin(), before.end());
    std::sort(steps.begin(), steps.end());
    steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
    const auto place = [&](std::size_t step) {
      return std::lower_bound(steps.begin(), steps.end(), step) - steps.begin();
    };
    for (std::size_t i = 0; i < at.size(); ++i) {
      own.push_back(place(at[i]));
      earlier.push_back(place(before[i]));
    }
  }

  // The number of the first time asked for that lies at or after the end of this step.
  std::size_t time_after(std::size_t step) const {
    const auto is_before = [this](std::size_t look, std::size_t index) {
      return steps[look] <= index;
    };
    return std::lower_bound(own.begin(), own.end(), step, is_before) - own.begin();
  }

  std::vector<std::size_t> steps;         // taken by each look
  std::vector<std::size_t> own, earlier;  // the looks of each time
  std::vector<double> spans;
};

// Finds the paths of a block that have left a pair of barriers since it last looked.
class Exits {
 public:
  explicit Exits(const Job& job) : job_(job) {
    seen_.high.fill(-kInfinity);
    seen_.low.fill(kInfinity);
    for (const Barrier& barrier : job.barriers)
      inner_ = {std::max(inner_.lower, barrier.lower), std::min(inner_.upper, barrier.upper)};
  }

  // Calls note(barrier, lane) for each that counts as a failure. Where the job asks for one side,
  // call it after every step. A path that is beyond both at once counts for that side.
  template <typename Note>
  void update(Stepper& stepper, const Note& note) {
    const RunningExtremes& now = stepper.extremes();
    for (int lane = 0; lane < kLanes; ++lane) {
      if (now.high[lane] < inner_.upper && now.low[lane] > inner_.lower) continue;
      for (std::size_t b = 0; b < job_.barriers.size(); ++b) {
        const auto [lower, upper] = job_.barriers[b];
        const bool fails = (job_.side >= 0 && now.high[lane] >= upper) ||
                           (job_.side <= 0 && now.low[lane] <= lower);
        if (fails && seen_.high[lane] < upper && seen_.low[lane] > lower) note(b, lane);
      }
    }
    seen_ = now;
  }
  const RunningExtremes& seen() const { return seen_; }
  // After paths were copied.
  void forget(Stepper& stepper) { seen_ = stepper.extremes(); }

 private:
  const Job& job_;
  Barrier inner_{-kInfinity, kInfinity};
  RunningExtremes seen_;
};

// How far a path has gone towards a pair of barriers: 0 at the centre, and 1 on either.
class LevelFunction {
 public:
  LevelFunction(Barrier barrier, double start, double unit) : barrier_(barrier), centre_(start) {
    const bool inside = start > barrier.lower && start < barrier.upper;
    if (!inside) {
      centre_ = barrier.lower == -kInfinity  ? barrier.upper - unit
                : barrier.upper == kInfinity ? barrier.lower + unit
                                             : (barrier.lower + barrier.upper) / 2;
    }
    // With no finite barrier only running away fails, and the extremes lead there.
    if (barrier.lower == -kInfinity && barrier.upper == kInfinity) barrier_ = {-kRunaway, kRunaway};
  }

  double operator()(double high, double low) const {
    if (high >= barrier_.upper || low <= barrier_.lower) return 1;
    return std::max(
        barrier_.upper < kInfinity ? (high - centre_) / (barrier_.upper - centre_) : -kInfinity,
        barrier_.lower > -kInfinity ? (low - centre_) / (barrier_.lower - centre_) : -kInfinity);
  }

  // The least score of a path that has failed at another pair.
  double least_at(Barrier other) const {
    return std::min(other.upper < kInfinity ? (*this)(other.upper, kInfinity) : 1,
                    other.lower > -kInfinity ? (*this)(-kInfinity, other.lower) : 1);
  }

 private:
  Barrier barrier_;
  double centre_;
};

}  // namespace randvib::sampling

#endif
