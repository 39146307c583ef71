// The inverse of a shift less the generator of an oscillator's masses. The generator is the limit
// of the maps of a step as the step goes to 0. On the densities at the centres of cells it is
// banded, and so is the map from those to the masses, so one elimination gives the inverse.
#ifndef RANDVIB_GRID_STEPPING_RESOLVENT_H
#define RANDVIB_GRID_STEPPING_RESOLVENT_H

#include <array>
#include <vector>

#include "core/matrix.h"
#include "grid/mesh/fitted.h"
#include "grid/stepping/stepper.h"

namespace randvib::grid {

class Resolvent {
 public:
  // How many cells apart, along either axis, a cell and one that it feeds may be.
  static constexpr int kBand = kReach + 2;

  // `dt` is a step that follows the motion.
  Resolvent(const Model& model, const Axes& axes, double temperature, double shift, double dt,
            Tick tick);

  // The time that paths from these masses spend in each cell, discounted at the rate `shift`, and
  // the mass that leaves by each way meanwhile.
  Masses stay(const Field& masses) const;

  static double stored_numbers(const Axes& axes);
  // In estimated nanoseconds: the elimination, and then so many stays.
  static double work(const Axes& axes, int stays);

 private:
  struct Leaks {
    double failed = 0, lost = 0, diverted = 0;
  };

  Field to_means(const Field& centres, int axis) const;
  void probe(const Model& model, const Tilts& tilts, double shift, double dt);
  void read_column(int row, int column, const Field& rates, const Field& masses, double shift);
  void eliminate();
  void substitute(Vector& values) const;
  // The unknowns come in blocks, each a line of cells along the axis that has fewer.
  std::size_t unknown(int row, int column) const {
    return by_rows_ ? static_cast<std::size_t>(row) * size_ + column
                    : static_cast<std::size_t>(column) * size_ + row;
  }
  double& entry(std::size_t from, std::size_t to);
  // What leads from one block to `count` others.
  MatrixView blocks(int from, int to, int count) const;
  Destination into(int from, int to, bool add);

  Axes axes_;
  int rows_, columns_;
  bool by_rows_;
  int size_, count_;  // of the blocks
  Tick tick_;
  std::vector<FittedMeans> means_;  // by axis
  Vector band_;                     // by columns
  std::vector<Leaks> leaks_;        // the rates from each unknown
};

}  // namespace randvib::grid

#endif
