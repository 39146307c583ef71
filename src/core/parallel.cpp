#include "core/parallel.h"

#include "core/rcpp_parallel.h"

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <mutex>
#include <numeric>
#include <vector>

#ifndef _WIN32
#include <unistd.h>
#endif

namespace randvib {
namespace {

#ifdef _WIN32
bool forked() { return false; }
#else
const pid_t kLoadingProcess = getpid();
bool forked() { return getpid() != kLoadingProcess; }
#endif

// Each thread takes the next index when it is free, so uneven items balance. RcppParallel's
// fallback back end swallows exceptions, so they are kept here.
class Queue : public RcppParallel::Worker {
 public:
  Queue(std::size_t count, const std::function<void(std::size_t)>& body)
      : count_(count), body_(body), failed_at_(count) {}

  void operator()(std::size_t /*begin*/, std::size_t /*end*/) override {
    for (std::size_t i = next_++; i < count_; i = next_++) {
      try {
        body_(i);
      } catch (...) {
        record_failure(i);
      }
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void record_failure(std::size_t i) {
    const std::lock_guard<std::mutex> lock(mutex_);
    next_ = count_;
    if (i > failed_at_) return;
    failed_at_ = i;
    failure_ = std::current_exception();
  }

  std::size_t count_;
  const std::function<void(std::size_t)>& body_;
  std::atomic<std::size_t> next_{0};
  std::mutex mutex_;
  std::size_t failed_at_;
  std::exception_ptr failure_;
};

}  // namespace

void parallel_for(std::size_t count, int threads, const std::function<void(std::size_t)>& body) {
  const std::size_t workers = std::min<std::size_t>(count, std::max(threads, 1));
  // TBB is unsafe after a fork, so a child of mclapply() never enters it.
  if (workers <= 1 || forked()) {
    for (std::size_t i = 0; i < count; ++i) body(i);
    return;
  }
  Queue queue(count, body);
  RcppParallel::parallelFor(0, workers, queue, 1, static_cast<int>(workers));
  queue.rethrow();
}

void run_tasks(std::size_t count, const Context& context,
               const std::function<void(std::size_t, const Context&)>& task) {
  const auto total = static_cast<double>(count);
  if (count <= 1 || context.threads <= 1) {
    for (std::size_t i = 0; i < count; ++i) {
      context.report(i / total);
      task(i, context.part(i / total, (i + 1) / total));
    }
    return;
  }
  struct Stopped {};
  std::vector<std::atomic<double>> shares(count);
  std::atomic<bool> stopped{false};
  const auto perform = [&](std::size_t i) {
    const Context own{1, context.max_cells, context.max_steps, [&, i](double done) {
                        if (stopped.load(std::memory_order_relaxed)) throw Stopped();
                        shares[i].store(done, std::memory_order_relaxed);
                      }};
    own.report(0);
    task(i, own);
    own.report(1);
  };
  // The future waits for its threads on the way out, whatever is thrown.
  std::future<void> all =
      std::async(std::launch::async, [&] { parallel_for(count, context.threads, perform); });
  try {
    do {
      context.report(std::accumulate(shares.begin(), shares.end(), 0.0) / total);
    } while (all.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready);
  } catch (...) {
    stopped = true;
    throw;
  }
  all.get();
}

}  // namespace randvib
