// The stationary law by sampling. Many independent paths are each run until they forget their
// start, and are then watched for a long time. Samples along a path are correlated, so errors come
// from the scatter between paths.
#ifndef RANDVIB_SAMPLING_STATIONARY_LONG_RUN_H
#define RANDVIB_SAMPLING_STATIONARY_LONG_RUN_H

#include <memory>
#include <vector>

#include "sampling/stationary/mixing.h"
#include "sampling/statistic.h"

namespace randvib::sampling {

enum class Observed { values, envelope, extrema };

// Like Plan, it depends on the size of the job but not on its seed.
struct LongRun {
  Plan plan;           // its spreads are by variable
  double memory = 0;   // the time in which a path forgets a share 1 - 1 / e of its past
  double burn_in = 0;  // the time that is discarded
  double paths = 0;
  double effective_samples = 0;  // in independent samples, roughly
  double stride = 1;             // steps from one sample to the next
  // Where jumps act at once between steps, a path is true only halfway between them. Each step is
  // then split in 2, and sampled at its middle.
  double split = 1;
  double samples = 0;  // on each path, of which the first and last `margin` only serve the others
  double margin = 0;
  std::vector<double> means;   // of each variable, for envelopes
  std::vector<double> missed;  // the share of each variable's extrema that falls between steps

  double spacing() const { return stride * plan.dt; }
  // The job of these paths. Its first time ends the transient.
  Job job_from(Job job) const;
};

// job.paths is the size asked for: that many memory times or impulses, whichever takes longer.
// Throws a StationaryError where the system does not settle.
LongRun plan_long_run(const Job& job, Observed observed, const Context& context);

// Each keeps references to the run and to its job. `points` has those of each variable, or is
// empty.
std::unique_ptr<Statistic> long_run_moments(const Job& job, const LongRun& run);
std::unique_ptr<Statistic> long_run_joint(const Job& job, const LongRun& run);
std::unique_ptr<Statistic> long_run_density(const Job& job, const LongRun& run, Observed observed,
                                            std::vector<std::vector<double>> points,
                                            const Context& context);

// Calls sample() on the run's schedule. Its tally ends with that of a MixingCheck.
class LongRunRecorder : public Recorder {
 public:
  LongRunRecorder(const Job& job, const LongRun& schedule)
      : run(schedule), mixing_(job, run.plan, run.samples, run.burn_in / run.spacing()) {}

  void start(Stepper& /*stepper*/) final { countdown_ = -1; }
  void at_time(Stepper& /*stepper*/, int output) final {
    if (output > 0) return;
    countdown_ = run.stride * run.split + (run.split - 1);
    taken_ = 0;
  }
  bool after_step(Stepper& stepper, const Step& step) final {
    if (--countdown_ != 0) return true;
    countdown_ = run.stride * run.split;
    mixing_.sample(stepper, taken_);
    sample(stepper, step, taken_++);
    if (taken_ < run.samples) return true;
    finish_block();
    return false;
  }
  void close_tally() final {
    tally.insert(tally.end(), mixing_.tally.begin(), mixing_.tally.end());
  }

 protected:
  virtual void sample(Stepper& stepper, const Step& step, std::size_t number) = 0;
  virtual void finish_block() {}

  const LongRun& run;

 private:
  MixingCheck mixing_;
  double countdown_ = -1;
  std::size_t taken_ = 0;
};

}  // namespace randvib::sampling

#endif
