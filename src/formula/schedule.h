// The order in which a program's instructions run.
#ifndef RANDVIB_FORMULA_SCHEDULE_H
#define RANDVIB_FORMULA_SCHEDULE_H

#include <vector>

namespace randvib {

// Given the tasks that each one needs, all of them earlier, an order in which results are used soon
// after they are made, while they are still in the fastest cache. The stages of a step then pass
// along a chain of masses together, as one wave.
std::vector<int> schedule(const std::vector<std::vector<int>>& needs);

}  // namespace randvib

#endif
