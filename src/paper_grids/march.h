// Runs a paper's scheme to the times wanted, and again more coarsely for an error.
#ifndef RANDVIB_PAPER_GRIDS_MARCH_H
#define RANDVIB_PAPER_GRIDS_MARCH_H

#include <vector>

#include "paper_grids/chain.h"

namespace randvib::paper_grids {

// What the paths did while they were safe.
struct Survey {
  double rate = 0;      // the system's typical rate of change, per unit time
  double duration = 0;  // that was sampled
  double lifetime = 0;  // of the last path
  double runaways = 0;  // as a share of the paths
  std::array<double, 2> spread{}, lower{}, upper{};  // the range has room for the tails
};

// With a step short enough to show the true system. For the stationary law the paths run for a
// hundred times 1 / rate.
Survey survey_system(const Model& model, bool stationary, const Context& context);

// The papers' step, if the system's time scale is like that of theirs, and otherwise scaled.
double usual_step(const Model& model, const Survey& survey);

// Fills in spacing and range for the step in `asked`. Throws LongStep if Euler's chain is unstable.
Settings choose_grid(const Model& model, const Survey& survey, const Settings& asked,
                     const Context& context);

// Down to 1, 2 or 5 times a power of ten.
double round_down(double value);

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

// The times increase, and the last may be infinite. After the run itself come two at twice the
// spacing, with the same step and with twice the step: one with both doubled would let their errors
// cancel. They are absent if either is unstable, or steps over a pulse.
std::vector<Run> run_scheme(const Model& model, const Settings& asked, const Vector& times,
                            Wanted output, const Context& context);

}  // namespace randvib::paper_grids

#endif
