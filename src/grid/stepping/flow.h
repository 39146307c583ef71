// The drift along one axis, with the other state held.
#ifndef RANDVIB_GRID_STEPPING_FLOW_H
#define RANDVIB_GRID_STEPPING_FLOW_H

#include <vector>

#include "grid/mesh/fitted.h"
#include "grid/model.h"

namespace randvib::grid {

class Flow {
 public:
  Flow(const Model& model, const Axes& axes, int axis, const Tilts& tilts = {});

  // The map that carries the masses from `time` over `duration`. It is built again only if it has
  // changed.
  const Remap& remap(double time, double duration, const Tick& tick);

 private:
  struct Built {
    double time = kNaN, duration = kNaN;
    Remap remap;
  };

  void trace(double time, double duration, const Tick& tick);
  void trace_smooth(Evaluator& evaluator, int line, double time, double duration);
  void average_speeds(Evaluator& evaluator, int line, double time, double duration);
  void trace_rough(int line, double duration);
  void store_line(int line);

  const Model& model_;
  Axes axes_;
  int axis_;
  bool rough_;
  Program program_;
  std::vector<double> edges_, widths_, departed_, samples_, crossings_;
  Field departures_, speeds_;
  FittedShares fitted_;
  std::array<Built, 2> built_;  // a whole step and half of one alternate
  int newest_ = 0;
};

}  // namespace randvib::grid

#endif
