// How long an impulse response spends at each value. The law of the response to impulses depends on
// nothing else, so a response of any length comes down to some thousands of numbers.
#ifndef RANDVIB_LINEAR_OCCUPATION_H
#define RANDVIB_LINEAR_OCCUPATION_H

#include <array>
#include <cstdint>
#include <vector>

#include "core/context.h"
#include "linear/impulse_response.h"

namespace randvib::linear {

// Times spent at heights, in decreasing order of their size. Zeros pad both to a multiple of
// kNodePadding, for the vector kernels.
constexpr std::size_t kNodePadding = 8;
struct Heights {
  Vector height, time;

  void add(double at, double duration);
  void pad();
};

// Cells of nearly equal relative width, from `top` down through `octaves`.
class Occupation {
 public:
  // An octave has 2^bits cells.
  Occupation(double top, int bits, int octaves);

  // A motion at constant speed.
  void add_segment(double from, double to, double duration);
  // Up to the time `end`, as so many segments a panel.
  void add_response(const ImpulseResponse& response, double end, int segments,
                    const Context& context, double done);

  // Gauss's two-point rule in each cell. What lies below the last octave comes last, as one.
  Heights heights() const;

 private:
  struct Cell {
    std::array<double, 4> moments{};  // of the place in the cell, from 0 to 1
    double density_change = 0;        // on entering from above, for segments that cross it whole
  };

  int cell_of(double size) const;
  double edge_of(int cell) const;
  void add_within(Cell& cell, int index, double low, double high, double duration) const;
  void add_below(bool negative, double size, double duration);
  void add_one_side(bool negative, double low, double high, double duration);

  int shift_, count_;
  std::uint64_t first_key_;
  double top_, bottom_, time_below_ = 0, area_below_ = 0;
  std::array<std::vector<Cell>, 2> sides_;
};

// The least `bits` that resolve impulses whose mean is `sharpness` times their spread.
int bits_to_resolve(double sharpness);
// Likewise, the segments a panel.
int segments_to_resolve(int bits, const ImpulseResponse& response);

}  // namespace randvib::linear

#endif
