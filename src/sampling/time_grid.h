// The steps of a run. They end exactly on every time that is asked for, and on every break.
#ifndef RANDVIB_SAMPLING_TIME_GRID_H
#define RANDVIB_SAMPLING_TIME_GRID_H

#include <cstddef>
#include <vector>

#include "core/context.h"

namespace randvib::sampling {

struct Step {
  std::size_t index = 0;
  double start = 0, length = 0, end = 0;
  // Formulas are read at these, just inside the step, so that a jump at either end stays outside.
  double first = 0, last = 0;
  // Levy noise and impulses over this span of time act at once, when the step starts.
  double jumps_from = 0, jumps_to = 0;
  bool after_break = false;  // also true of the first step
  int output = -1;           // the number of the time asked for that the step ends on

  double middle() const { return start + length / 2; }
};

struct GridShape {
  double dt = 0;
  int least_steps = 1;
  // Puts half steps at both ends of each stretch, and each jump at the middle of the span that it
  // stands for. That makes jumps of second order.
  bool staggered = false;
  int split = 1;  // divides every step, keeping the jumps where they are
};

class TimeGrid {
 public:
  TimeGrid(const std::vector<double>& times, const std::vector<double>& breaks, GridShape shape,
           const Context& context);

  std::size_t size() const { return size_; }
  double longest_step() const;
  // `stretch` is a hint that the call updates: start it at 0, and take the steps in order.
  Step step(std::size_t index, std::size_t& stretch) const;

  template <typename Visit>
  void each(const Visit& visit) const {
    std::size_t stretch = 0;
    for (std::size_t k = 0; k < size_; ++k) visit(step(k, stretch));
  }

 private:
  struct Stretch {
    double start, end, dt;
    std::size_t first, count;  // of its steps, before they are split
    int output;
    bool after_break, before_break;
  };

  std::vector<Stretch> stretches_;
  GridShape shape_;
  std::size_t size_ = 0;
};

}  // namespace randvib::sampling

#endif
