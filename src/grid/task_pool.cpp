#include "grid/task_pool.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "core/parallel.h"

namespace randvib::grid {
namespace {

struct Stopped {};

class TaskPool {
 public:
  using Task = std::function<void(std::size_t, const Tick&)>;

  TaskPool(std::size_t count, double most_work, const Task& task,
           const std::function<void(double)>& progress)
      : task_(task), progress_(progress), most_work_(most_work), work_(count), failures_(count) {}

  // The calling thread keeps reporting after it has run out of tasks.
  void serve() {
    for (std::size_t i = next_++; i < work_.size(); i = next_++) perform(i);
    if (std::this_thread::get_id() != caller_) return;
    std::unique_lock<std::mutex> lock(mutex_);
    const auto all_done = [this] { return done_ == work_.size(); };
    while (!finished_.wait_for(lock, std::chrono::milliseconds(20), all_done)) report();
  }

  std::vector<double> result() const {
    if (interrupt_) std::rethrow_exception(interrupt_);
    for (const std::exception_ptr& failure : failures_) {
      if (failure) std::rethrow_exception(failure);
    }
    return work_;
  }

 private:
  void report() {
    if (interrupted_ || std::this_thread::get_id() != caller_) return;
    try {
      progress_(1e6 * static_cast<double>(milliseconds_));
    } catch (...) {
      interrupt_ = std::current_exception();
      interrupted_ = true;
    }
  }

  void perform(std::size_t i) {
    double work = 0, reported = 0;
    const Tick tick = [&](double more) {
      work += more;
      if (work < reported + 1e6) return;
      milliseconds_ += static_cast<long long>((work - reported) / 1e6);
      reported = work;
      report();
      if (interrupted_ || work > most_work_) throw Stopped();
    };
    try {
      task_(i, tick);
    } catch (const Stopped&) {
      work = kInfinity;
    } catch (...) {
      failures_[i] = std::current_exception();
    }
    const std::lock_guard<std::mutex> lock(mutex_);
    work_[i] = work;
    ++done_;
    finished_.notify_all();
  }

  const Task& task_;
  const std::function<void(double)>& progress_;
  double most_work_;
  std::vector<double> work_;
  std::vector<std::exception_ptr> failures_;
  std::exception_ptr interrupt_;
  const std::thread::id caller_ = std::this_thread::get_id();
  std::atomic<std::size_t> next_{0};
  std::atomic<long long> milliseconds_{0};
  std::atomic<bool> interrupted_{false};
  std::size_t done_ = 0;
  std::mutex mutex_;
  std::condition_variable finished_;
};

}  // namespace

std::vector<double> run_tasks(std::size_t count, int threads, double most_work,
                              const std::function<void(std::size_t, const Tick&)>& task,
                              const std::function<void(double)>& progress) {
  TaskPool pool(count, most_work, task, progress);
  parallel_for(count, threads, [&pool](std::size_t /*worker*/) { pool.serve(); });
  return pool.result();
}

}  // namespace randvib::grid
