// The parts of the stochastic reduced-order models of Radu and Grigoriu (2015).
#ifndef RANDVIB_REDUCTION_SROM_H
#define RANDVIB_REDUCTION_SROM_H

#include <cstdint>
#include <string>
#include <vector>

#include "records/catalogue.h"
#include "reduction/objective.h"

namespace randvib::reduction {

// Picks a few samples of a random vector, and their probabilities, to match its statistics:
// Eqs. 5-14.

struct Selection {
  Indices chosen;
  Minimum minimum;
};

// Tries `candidates` random sets of the standardised `samples`, and improves by exchange each that
// is the best so far.
Selection select_samples(const Matrix& samples, std::size_t size, const ObjectiveWeights& weights,
                         std::size_t candidates, std::uint64_t seed, const Context& context);

// A catalogue on one time grid, and its Karhunen-Loeve expansion: Eq. 16, with the mean taken out
// first.

// The times i * dt for i below `points`.
struct TimeGrid {
  double dt;
  std::size_t points;
};

// A column for each record.
Matrix resample(const std::vector<Record>& records, TimeGrid grid);

// Record j is near mean + the sum over i of scores(i, j) times row i of `basis`.
struct KarhunenLoeve {
  Vector mean;
  Matrix basis;     // orthonormal rows; fewer than asked if the records span no more
  Matrix scores;    // a column for each record
  Vector energies;  // each record's sum of squares about the mean
};

KarhunenLoeve karhunen_loeve(const std::vector<Record>& records, TimeGrid grid,
                             std::size_t dimension, const Context& context);

// The response as a linear function of the load's coordinates near a centre: Eq. 17.

// At the samples of the centre's load.
struct Expansion {
  Vector response;  // shorter than the load if it ran away
  Matrix gradient;  // a row for each time, a column for each coordinate
};

// Differentiates the system's formulas along each row of `basis`, which has the load's samples.
// This generalises the paper's Eqs. 18-21.
Expansion expand(const records::RecordQuestion& question, const Record& load,
                 const std::string& name, const Matrix& basis, const Context& context);

// The peak of Eq. 17 for each column of `offsets` from the centre, over its first `lengths` times.
Vector expanded_peaks(const Expansion& expansion, const Matrix& offsets, const Indices& lengths,
                      const Context& context);

}  // namespace randvib::reduction

#endif
