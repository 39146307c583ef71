// Runs a paper's scheme to the times wanted, and again more coarsely for an error.
#ifndef RANDVIB_PAPER_GRIDS_MARCH_H
#define RANDVIB_PAPER_GRIDS_MARCH_H

#include <optional>
#include <vector>

#include "paper_grids/chain.h"

namespace randvib::paper_grids {

enum class Wanted : std::uint8_t { passage, marginals, joint };

// The chain at one time. Between two steps it is linear.
struct Snapshot {
  Ledger ledger;
  double failure_rate = 0;
  double mass = 0, negative_mass = 0;
  std::array<Vector, 2> marginals;  // masses
  grid::Field joint;                // masses, if asked for

  // Off the grid by an open side, and in all.
  double leaked() const { return lost() + ledger.gained; }
  double lost() const { return 1 - mass - ledger.failed; }
};

struct Run {
  Settings settings;
  std::vector<Cells> cells;
  std::vector<Snapshot> snapshots;
  double steps = 0;
  // The most mass seen in the outermost cells, by state and side.
  std::array<std::array<double, 2>, 2> edge_mass{};
};

struct Runs {
  Run fine;
  // At twice the spacing, with the same step and with twice the step. One run with both doubled
  // would let their errors cancel. Absent if either is unstable, or steps over a pulse.
  std::optional<std::array<Run, 2>> coarse;
};

// The times increase, and the last may be infinite.
Runs run_scheme(const Model& model, const Settings& asked, const Vector& times, Wanted output,
                const Context& context);

}  // namespace randvib::paper_grids

#endif
