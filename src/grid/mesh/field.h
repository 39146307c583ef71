// Numbers on the cells of a grid, and the vectorised linear maps that act on them.
#ifndef RANDVIB_GRID_MESH_FIELD_H
#define RANDVIB_GRID_MESH_FIELD_H

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "grid/mesh/axis.h"

namespace randvib::grid {

// Less is dropped, or far tails would fill with subnormal numbers, which are slow.
constexpr double kLeastMass = 1e-140;

struct alignas(64) CacheLine {
  std::array<double, 8> values;
};

// Aligned room that is not cleared, so what is never used costs nothing.
class Arena {
 public:
  double* data() const { return lines_[0].values.data(); }
  // Keeps the first `kept` numbers.
  void reserve(std::size_t count, std::size_t kept);

 private:
  std::unique_ptr<CacheLine[]> lines_;
  std::size_t capacity_ = 0;
};

// A row runs along the forced axis. Ghost cells lie all round, and hold nothing between two maps:
// each map fills those that it reads, and leaves in cells -1 and `cells` what passed the ends.
class Field {
 public:
  static constexpr int kGhosts = kReach + 1;

  Field() = default;
  Field(int rows, int columns, int margin = 0);
  explicit Field(const Axes& axes) : Field(axes[kUnforced].cells, axes[kForced].cells) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  int cells(int axis) const { return axis == kUnforced ? rows_ : columns_; }
  // Kernels write this many cells of each row, from the aligned cell -1.
  int span() const { return span_; }
  std::ptrdiff_t stride(int axis) const { return axis == kUnforced ? stride_ : 1; }

  double* row(int i) { return storage_.front().values.data() + origin(i); }
  const double* row(int i) const { return storage_.front().values.data() + origin(i); }
  // Cell 0 of a line along an axis.
  double* line(int axis, int i) { return axis == kUnforced ? row(0) + i : row(i); }
  const double* line(int axis, int i) const { return axis == kUnforced ? row(0) + i : row(i); }

  // Makes room for so many ghosts at each end of a row. It may clear all ghosts.
  void reserve_margin(int margin);
  // Fills ghosts with the mirror image of the cells, times a factor.
  void reflect(int axis, int depth, double factor);
  // Becomes `own` times itself plus `other` times `source`, with what passed the ends of the rows.
  void combine(double own, const Field& source, double other);
  // The sum over the lines along an axis of their cell at an index.
  double sum_at(int axis, int index) const;
  std::vector<double> marginal(int axis) const;
  double total() const;
  // The size of the sum of the cells that are below zero.
  double negative_mass() const;
  // The value of each pair of a stencil across the rows and one along them, which runs fastest.
  std::vector<double> apply(const std::vector<Stencil>& across,
                            const std::vector<Stencil>& along) const;
  std::vector<double> packed() const;
  void unpack(const std::vector<double>& values);

 private:
  std::ptrdiff_t origin(int i) const { return (i + kGhosts) * stride_ + margin_ + 1; }

  int rows_ = 0, columns_ = 0, margin_ = 0, span_ = 0;
  std::ptrdiff_t stride_ = 0;
  std::vector<CacheLine> storage_;
};

// Cell i along an axis gets the stencil applied at i, in a range of rows.
void convolve(const Field& from, Field& to, int axis, const Stencil& stencil, int first_row,
              int end_row);

// Along the forced axis, with weights of each cell's own: those of the cell k - reach from it are
// in row k of `taps`, which has one of these many rows. The ghost at each end is written too.
constexpr int kFewTaps = 3, kManyTaps = 9;
void convolve_varying(const Field& from, Field& to, const Field& taps);

// Each row of `from` times a matrix whose row j says where the mass of cell j goes.
void multiply(const Field& from, const Field& matrix, Field& to, int first_row, int end_row);

// Row (kStencil + 1) s + k has, for each cell of an axis, term k of the polynomial for cell s of
// its stencil.
using FittedShares = Field;

// Carries masses along an axis: each cell receives what lay between the points from which its two
// edges departed. Neighbours in a row share their diagonals, so no load is a gather.
class Remap {
 public:
  // Of the polynomial through the cumulative mass, over 3 cells or kStencil.
  enum class Order : std::uint8_t { cubic, high };
  struct Block {
    std::size_t weights;
    int first, count;  // of the diagonals
  };

  // Entry e of a line of `departures` is the index from which edge e came, for e up to the number
  // of cells. Overwrites its ghosts. The high order takes `fitted`, unless that has no rows.
  void build(Field& departures, int axis, Order order = Order::high,
             const FittedShares& fitted = {});
  // Beyond a barrier through which mass leaves, the density is continued as a cubic times an
  // exponential, or at the low order as the last stencil's own parabola. So it is at a wall, and
  // where mass comes back from that, as its mirror image. Other ghosts are cleared. The
  // exponential follows the `tilts` of the cells, if there are any.
  void fill_ghosts(Field& field, const Axis& along, const std::vector<double>& tilts = {}) const;
  // To a range of rows, and to the ghost row beside it at an end of the unforced axis.
  void apply(const Field& from, Field& to, int first_row, int end_row) const;

 private:
  double decay(const Field& field, int side) const;

  int axis_ = kForced, reach_ = kReach;
  std::vector<Block> blocks_;
  Arena weights_;
  std::array<std::vector<char>, 2> leaves_;
};

}  // namespace randvib::grid

#endif
