#include "sampling/engine.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <utility>

#include "core/errors.h"
#include "core/parallel.h"

namespace randvib::sampling {
namespace {

class Runner {
 public:
  Runner(const Setting& setting, std::unique_ptr<Stepper> stepper,
         std::unique_ptr<Recorder> recorder)
      : setting_(setting), stepper_(std::move(stepper)), recorder_(std::move(recorder)) {}

  // Takes one step. Returns false when no block is left.
  bool work(std::atomic<std::uint64_t>& next, std::uint64_t end) {
    if (!busy_) {
      const std::uint64_t block = next++;
      if (block >= end) return false;
      start_block(block);
    }
    if (index_ < setting_.grid.size()) {
      const Step step = setting_.grid.step(index_++, stretch_);
      stepper_->advance(step);
      if (!recorder_->after_step(*stepper_, step)) index_ = setting_.grid.size();
      if (step.output >= 0) recorder_->at_time(*stepper_, step.output);
    }
    if (index_ == setting_.grid.size()) finish_block();
    return true;
  }

  double blocks_done() const {
    return blocks_ +
           (busy_ ? static_cast<double>(index_) / static_cast<double>(setting_.grid.size() + 1)
                  : 0);
  }

  Tally take_tally() {
    recorder_->close_tally();
    recorder_->tally.insert(recorder_->tally.end(), {ran_away_, unresolved_});
    return std::move(recorder_->tally);
  }

 private:
  void start_block(std::uint64_t block) {
    const Job& job = setting_.job;
    recorder_->first_path = block * kLanes;
    recorder_->used =
        static_cast<int>(std::min<double>(kLanes, job.paths - static_cast<double>(block * kLanes)));
    stepper_->start(draws_.start(job.seed, block * kLanes, job.load, job.watches_driven()));
    recorder_->start(*stepper_);
    if (job.times[0] == 0) recorder_->at_time(*stepper_, 0);
    index_ = stretch_ = 0;
    busy_ = true;
  }

  void finish_block() {
    const auto first = stepper_->fate.begin();
    ran_away_ += static_cast<double>(std::count(first, first + recorder_->used, Fate::ran_away));
    unresolved_ +=
        static_cast<double>(std::count(first, first + recorder_->used, Fate::unresolved));
    busy_ = false;
    ++blocks_;
  }

  const Setting& setting_;
  std::unique_ptr<Stepper> stepper_;
  std::unique_ptr<Recorder> recorder_;
  FreshDraws draws_;
  std::size_t index_ = 0, stretch_ = 0;
  bool busy_ = false;
  double blocks_ = 0, ran_away_ = 0, unresolved_ = 0;
};

}  // namespace

void work_in_slices(std::size_t threads, const std::function<bool(std::size_t)>& work,
                    const std::function<double()>& progress, const Context& context) {
  using Clock = std::chrono::steady_clock;
  std::vector<char> busy(threads, 1);
  while (std::count(busy.begin(), busy.end(), 1) > 0) {
    parallel_for(threads, context.threads, [&](std::size_t i) {
      Clock::time_point now = Clock::now();
      const Clock::time_point deadline = now + std::chrono::milliseconds(60);
      bool more = busy[i] == 1;
      // Reading the clock costs a tenth of a cheap step, so it is read less often where they are.
      for (int stride = 1; more && now < deadline;) {
        for (int k = 0; k < stride && more; ++k) more = work(i);
        const Clock::time_point before = std::exchange(now, Clock::now());
        stride = now - before < std::chrono::microseconds(200) ? std::min(2 * stride, 16) : 1;
      }
      busy[i] = more ? 1 : 0;
    });
    context.report(progress());
  }
}

Tally run_blocks(const Setting& setting, const RecorderFactory& recorders, BlockRange blocks,
                 const Context& context) {
  const StepperFactory steppers = stepper_factory(setting);
  std::vector<std::unique_ptr<Runner>> runners(
      std::clamp<std::uint64_t>(blocks.count, 1, context.threads));
  std::atomic<std::uint64_t> next{blocks.first};
  const auto work = [&](std::size_t i) {
    // Made on its own thread, so that no two share a cache line.
    if (!runners[i]) runners[i] = std::make_unique<Runner>(setting, steppers(), recorders());
    return runners[i]->work(next, blocks.first + blocks.count);
  };
  const auto progress = [&] {
    double done = 0;
    for (const auto& runner : runners) done += runner->blocks_done();
    return done / static_cast<double>(blocks.count);
  };
  work_in_slices(runners.size(), work, progress, context);
  Tally total = runners[0]->take_tally();
  for (std::size_t i = 1; i < runners.size(); ++i) {
    const Tally part = runners[i]->take_tally();
    std::transform(total.begin(), total.end(), part.begin(), total.begin(), std::plus<>());
  }
  return total;
}

void check_tally_size(double size, const Context& context) {
  if (size <= context.max_cells) return;
  throw LimitError(message("Too many cells in the summary of the paths: ", size,
                           ", where the limit is ", context.max_cells,
                           ". Ask for fewer times, variables or barriers, or raise the "
                           "option randvib.max_cells."));
}

}  // namespace randvib::sampling
