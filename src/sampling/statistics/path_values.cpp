#include "sampling/statistics/path_values.h"

#include <algorithm>

namespace randvib::sampling {
namespace {

class EndRecorder final : public Recorder {
 public:
  // `values` starts with those of the path `first`.
  EndRecorder(const Job& job, const PathQuestion& question, Vector& values, std::uint64_t first)
      : job_(job), question_(question), values_(values), first_(first) {
    if (question.curve) counters_.assign(job.watched, CycleCounter(*question.curve));
  }

  void start(Stepper& stepper) override {
    for (int j = 0; j < counted(); ++j) counters_[j].start(stepper, j);
    last_end_ = 0;
    for (int lane = 0; lane < used; ++lane) last_end_ = std::max(last_end_, end_of(lane));
  }

  bool after_step(Stepper& stepper) override {
    for (int j = 0; j < counted(); ++j) counters_[j].step(stepper, j);
    return stepper.step().output != last_end_;
  }

  void at_time(Stepper& stepper, int time) override {
    const RunningExtremes& extremes = stepper.extremes();
    const bool absolute = job_.outermost().lower > -kInfinity;
    for (int lane = 0; lane < used; ++lane) {
      if (end_of(lane) != time) continue;
      double* own = &values_[(first_path + lane - first_) * std::max(counted(), 1)];
      *own = std::max(extremes.high[lane], absolute ? -extremes.low[lane] : -kInfinity);
      for (int j = 0; j < counted(); ++j)
        own[j] = stepper.is_lost(lane) ? kInfinity : counters_[j].damage(lane);
    }
  }

 private:
  int counted() const { return static_cast<int>(counters_.size()); }
  int end_of(int lane) const {
    return question_.ends.empty() ? static_cast<int>(job_.times.size()) - 1
                                  : question_.ends[first_path + lane];
  }

  const Job& job_;
  const PathQuestion& question_;
  Vector& values_;
  std::uint64_t first_;
  std::vector<CycleCounter> counters_;
  int last_end_ = 0;
};

bool follows_records_alone(const Job& job, const Output& output) {
  const auto states = output.slopes.begin() + job.system.size();
  return output.is_linear &&
         std::all_of(output.slopes.begin(), states, [](double slope) { return slope == 0; });
}

}  // namespace

Vector sample_path_values(const Setting& setting, const PathQuestion& question, BlockRange blocks,
                          const Context& context) {
  const Job& job = setting.job;
  const std::uint64_t first = blocks.first * kLanes;
  const auto paths = std::min(blocks.count * kLanes, static_cast<std::uint64_t>(job.paths) - first);
  Vector values(paths * (question.curve ? job.watched : 1));
  const auto recorders = [&] {
    return std::make_unique<EndRecorder>(job, question, values, first);
  };
  const Tally lost = run_blocks(setting, recorders, blocks, context);
  values.insert(values.end(), lost.begin(), lost.end());
  return values;
}

Vector damage_of_samples(const Job& job, const SnCurve& curve, const Context& context) {
  const auto is_direct = [&](const Output& output) { return follows_records_alone(job, output); };
  if (!std::all_of(job.outputs.begin(), job.outputs.end(), is_direct)) return {};
  const std::size_t records = job.load.records.size();
  Vector damage;
  damage.reserve(records * job.outputs.size());
  for (std::size_t r = 0; r < records; ++r) {
    for (const Output& output : job.outputs) {
      context.report(static_cast<double>(r) / static_cast<double>(records));
      Vector history(job.load.records[r].length);
      for (int k = 0; k < job.load.catalogue_count(); ++k) {
        const double slope = output.slopes[job.system.load_argument(k)];
        const double* values = job.load.catalogue(k)[r].values;
        for (std::size_t i = 0; i < history.size(); ++i) history[i] += slope * values[i];
      }
      damage.push_back(miner_sum(history, curve));
    }
  }
  return damage;
}

}  // namespace randvib::sampling
