// The papers' schemes all follow the law of the Euler-Maruyama chain, as masses in cells.
#ifndef RANDVIB_PAPER_GRIDS_CHAIN_H
#define RANDVIB_PAPER_GRIDS_CHAIN_H

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "core/context.h"
#include "core/errors.h"
#include "grid/mesh/field.h"
#include "model/initial.h"
#include "model/load.h"
#include "model/system.h"

namespace randvib::paper_grids {

using grid::Stencil;

// Even cells, which may have ever wider ones on either side. As in the papers, the mass of a cell
// is the density at its centre times its width.
struct Cells {
  Cells(double lower, double even_width, int count);

  int size() const { return static_cast<int>(edges.size()) - 1; }
  double centre(int i) const { return (edges[i] + edges[i + 1]) / 2; }
  double width(int i) const { return edges[i + 1] - edges[i]; }
  Vector centres() const;
  bool covers(double x) const { return x >= edges.front() && x <= edges.back(); }
  int holding(double x) const;  // the nearest, for a point outside

  // Adds cells beyond one end as far as `until`, each `growth` times as wide as the last.
  void stretch(double until, double growth);
  // For a point mass. Cubic weights keep three moments, and linear ones are never negative.
  Stencil share_out(double x, bool cubic) const;
  // For a normal law, without what lies beyond the ends.
  Stencil share_normal(double mean, double sd) const;

  Vector edges;
  double spacing;
  int first_even = 0, end_even;
};

enum class Scheme : std::uint8_t { standard, laplace, laplace4 };

// The scale of one step's Levy jump.
inline double jump_width(const LevyNoise& noise, double gain, double dt) {
  return std::abs(gain) * noise.scale * std::pow(dt, 1 / noise.alpha);
}

// The noise drives the last state alone.
struct Model {
  Scheme scheme;
  System system;
  Load load;
  Initial initial;
  double lower = -kInfinity, upper = kInfinity;  // barriers on the first state
  double horizon = 0;                            // the last finite time asked about

  double gain() const { return system.gain(system.size() - 1).constant(); }
  // The paper reads it at the start of each step.
  double intensity(double time) const { return gain() * gain() * load.intensity(time); }
  double greatest_intensity(double dt) const;
  bool has_barrier() const { return lower > -kInfinity || upper < kInfinity; }
  bool is_safe(double x) const { return x > lower && x < upper; }
};

// For each state, where the grid is even. NaN leaves a choice open.
struct Settings {
  double dt = kNaN;
  double growth = 1.12;  // of the cells that carry heavy tails
  std::array<double, 2> spacing{kNaN, kNaN}, lower{kNaN, kNaN}, upper{kNaN, kNaN};
};

// The scheme is unstable, and a shorter step would mend that.
struct LongStep {
  std::string reason;
  double largest;  // NaN where it is not known
  double retry;
};

// What has become of the mass. `gained` is what the step itself made, where it does not conserve.
struct Ledger {
  double failed = 0, gained = 0;
};

class Chain {
 public:
  virtual ~Chain() = default;
  virtual void step(double time) = 0;

  std::vector<Cells> cells;  // of each state
  grid::Field masses;        // the last state runs along a row
  Ledger ledger;

 protected:
  // Puts the law at time 0 on the cells. What starts beyond a barrier has failed.
  void start(const Model& model);
};

// Bucher et al. (2015), for one state. The model and context must outlive the chain.
std::unique_ptr<Chain> line_chain(const Model& model, const Settings& settings,
                                  const Context& context);
// Di Matteo and Pirrotta (2024), for an oscillator.
std::unique_ptr<Chain> plane_chain(const Model& model, const Settings& settings,
                                   const Context& context);

// Even cells over the settings' range in a state. A barrier within that range is an edge.
Cells even_cells(const Model& model, const Settings& settings, int state, const Context& context);
void check_cells(double count, const Context& context);
void check_steps(double count, const Context& context);

}  // namespace randvib::paper_grids

#endif
