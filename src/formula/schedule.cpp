#include "formula/schedule.h"

#include <cstddef>

namespace randvib {
namespace {

class Scheduler {
 public:
  explicit Scheduler(const std::vector<std::vector<int>>& needs)
      : needs_(needs), users_(needs.size()), missing_(needs.size()), done_(needs.size()) {
    for (int task = 0; task < static_cast<int>(needs.size()); ++task) {
      missing_[task] = needs[task].size();
      for (const int need : needs[task]) users_[need].push_back(task);
    }
    for (int task = 0; task < static_cast<int>(needs.size()); ++task) {
      if (users_[task].empty()) demand(task);
    }
  }

  std::vector<int> order;

 private:
  // Depth first, so that nothing is begun before it is needed.
  void demand(int goal) {
    for (std::vector<int> pending{goal}; !pending.empty();) {
      const int task = pending.back();
      pending.pop_back();
      if (done_[task]) continue;
      if (needs_[task].empty()) take(task);
      pending.insert(pending.end(), needs_[task].rbegin(), needs_[task].rend());
    }
  }

  // With all that it makes possible.
  void take(int first) {
    for (std::vector<int> ready{first}; !ready.empty();) {
      const int task = ready.back();
      ready.pop_back();
      done_[task] = true;
      order.push_back(task);
      for (const int user : users_[task]) {
        if (--missing_[user] == 0) ready.push_back(user);
      }
    }
  }

  const std::vector<std::vector<int>>& needs_;
  std::vector<std::vector<int>> users_;
  std::vector<std::size_t> missing_;
  std::vector<bool> done_;
};

}  // namespace

std::vector<int> schedule(const std::vector<std::vector<int>>& needs) {
  return Scheduler(needs).order;
}

}  // namespace randvib
