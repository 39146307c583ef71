// Errors split by their cause, and set against the goals of a reading.
#ifndef RANDVIB_GRID_ERROR_SHARES_H
#define RANDVIB_GRID_ERROR_SHARES_H

#include <array>
#include <vector>

#include "grid/reading.h"

namespace randvib::grid {

using Shares = std::array<double, 4>;  // of an error, by the level that causes it

// The worst goal's error over what is allowed. `shares` gets each cause's part in those missed.
double measure(const std::vector<Goal>& goals, const std::vector<Shares>& errors, double tolerance,
               Shares& shares);

// Along a curve the estimate passes through zero, and not quite where the error does.
void fill_dips(Answer& answer, const Goal& curve);

// Leaves the first `count` values, each of which has two neighbours after them or none.
void borrow_from_neighbours(std::vector<double>& values, std::vector<Shares>& errors,
                            std::size_t count);

double relative_change(const std::vector<double>& fine, const std::vector<double>& coarse);

}  // namespace randvib::grid

#endif
