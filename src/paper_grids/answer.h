// Reads answers, with their errors, from the runs of a paper's scheme. Rows go by time, then point.
#ifndef RANDVIB_PAPER_GRIDS_ANSWER_H
#define RANDVIB_PAPER_GRIDS_ANSWER_H

#include <map>
#include <string>

#include "paper_grids/march.h"

namespace randvib::paper_grids {

using Columns = std::map<std::string, Vector>;

Columns passage_columns(const Model& model, const Runs& runs);
Columns moment_columns(const Model& model, const Runs& runs, int state);
// With no points, they are centres of the grid.
Columns density_columns(const Model& model, const Runs& runs, int state, Vector points);
Columns joint_columns(const Model& model, const Runs& runs);
// One value each, but a spacing for each state.
Columns detail_columns(const Runs& runs);

}  // namespace randvib::paper_grids

#endif
