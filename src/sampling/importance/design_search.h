// Finds design points: the shortest vectors of normal variates that bring an output to a barrier at
// a given step. A block of them is sought at once, one to a lane.
#ifndef RANDVIB_SAMPLING_IMPORTANCE_DESIGN_SEARCH_H
#define RANDVIB_SAMPLING_IMPORTANCE_DESIGN_SEARCH_H

#include <memory>
#include <vector>

#include "sampling/importance/variates.h"
#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

// Above the least squared length that bears on the same time.
constexpr double kHopelessSquare = 36;

struct DesignPoint {
  int output, side;
  std::size_t step;
  double level;
  std::size_t time;             // the first that is asked for, from that step on
  double hopeless = kInfinity;  // the squared length at which it is given up
  bool is_reached = false;      // whether the output has reached that barrier at another step
  Vector variates{};            // where the search starts, if anywhere, and then where it ended
  double square = kInfinity;    // their length squared, if they reach the barrier
  double stuck = kInfinity;     // the same, if they do not
};

// Each iteration takes Newton's step onto the barrier, and a quasi-Newton step (L-BFGS) along it.
class DesignSearch {
 public:
  // The setting is reversible. It must outlive the search, and so must the context.
  DesignSearch(const Setting& setting, const StepperFactory& steppers, const Context& context);

  // At most kLanes of them, in the order of their steps.
  void solve(const std::vector<DesignPoint*>& points);

 private:
  using Rows = std::vector<Lanes>;
  struct Iterate {
    Rows variates, slopes;
    Lanes gap{};  // from the output to the barrier, outwards; NaN if the path was lost
    Lanes square{}, steepness{}, overlap{};  // products of the two sets of rows
  };
  struct Curvature {
    Rows step, change;
    Lanes inverse{};  // of their product, or 0 where they are not used
  };

  Lanes product(const Rows& a, const Rows& b) const;
  void add(Rows& sum, const Lanes& factor, const Rows& term) const;
  // Takes out what lies along the slopes of the best iterate, and returns its square.
  Lanes project(Rows& rows) const;
  // Of the lanes whose `share` is not 0.
  void evaluate(const std::vector<DesignPoint*>& points, const Lanes& share, Iterate& iterate);
  void begin(const std::vector<DesignPoint*>& points);
  // Makes the trial the best where `accepted` is 1.
  void accept(const Lanes& accepted, Curvature& pair);
  // Sets the direction along the barrier, and returns the squared gradient there.
  Lanes descend();
  // From the best iterate to the barrier, by its slopes.
  double distance(int lane) const;
  // Sets the `share` of a step to 0 where the search is over, and returns whether it is everywhere.
  bool retire(const std::vector<DesignPoint*>& points, const Lanes& gradient, int iteration,
              Lanes& share) const;

  const Context& context_;
  std::unique_ptr<Stepper> stepper_;
  Variates variates_;
  int count_ = 0;  // of the rows
  Iterate best_, trial_;
  Rows direction_;
  std::vector<Curvature> pairs_;  // the newest first
};

}  // namespace randvib::sampling

#endif
