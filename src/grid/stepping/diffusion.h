// White noise whose intensity D varies with the state. Its flux along the forced axis is
//
//   -D p' / 2 - c D' p,
//
// with c = 1 / 2 in Ito's reading and 1 / 4 in Stratonovich's, however many noises make up D.
#ifndef RANDVIB_GRID_STEPPING_DIFFUSION_H
#define RANDVIB_GRID_STEPPING_DIFFUSION_H

#include <functional>
#include <vector>

#include "core/matrix.h"
#include "grid/mesh/field.h"
#include "grid/model.h"

namespace randvib::grid {

class Diffusion {
 public:
  Diffusion(const Model& model, const Axes& axes);

  // Gives each rate at which the mass of a cell flows up through an edge, to fourth order. Past an
  // end the density is the negative of its image.
  using Flux = std::function<void(int row, int source, int edge, double rate)>;
  void list_fluxes(double time, const Flux& add) const;
  // Carries the masses from `time` over `duration`. Returns what left through the two ends.
  Range apply(Field& cells, double time, double duration, const Tick& tick);

 private:
  static constexpr int kBand = 2;

  // Of all the rows, the entries that lead from a cell to the one `offset` above it.
  double* band(int source, int offset) {
    return &bands_[static_cast<std::size_t>(source * (2 * kBand + 1) + offset + kBand) * rows_];
  }
  void factor(double time, double duration);
  Range solve(Vector& masses);

  const Model& model_;
  Axes axes_;
  int rows_, columns_;
  Program program_;
  Vector bands_, early_, late_;  // the rows run fastest, since they are independent
  double duration_ = kNaN;
};

}  // namespace randvib::grid

#endif
