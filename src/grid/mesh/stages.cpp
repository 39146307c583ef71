#include "grid/mesh/stages.h"

#include <algorithm>

namespace randvib::grid {
namespace {

// Where the paths go between two times, and the finest scale that they show, by axis.
struct Extent {
  double end;
  Box box;
  Range feature;

  double cells(int first_axis) const {
    double count = 1;
    for (int d = first_axis; d < 2; ++d) count *= (box[d][1] - box[d][0]) / feature[d];
    return count;
  }
};

Extent extent_of(double end, const Mark& mark, const Mark& before) {
  Extent extent{end, mark.lately, {}};
  for (int d = 0; d < 2; ++d) {
    const double core = mark.spread[d].core;
    extent.feature[d] = std::clamp(before.spread[d].core, core / 3, core);
    const double margin = 0.08 * (extent.box[d][1] - extent.box[d][0]) + core;
    extent.box[d] = {extent.box[d][0] - margin, extent.box[d][1] + margin};
  }
  return extent;
}

Extent join(const Extent& earlier, Extent later) {
  for (int d = 0; d < 2; ++d) {
    later.box[d] = {std::min(earlier.box[d][0], later.box[d][0]),
                    std::max(earlier.box[d][1], later.box[d][1])};
    later.feature[d] = std::min(earlier.feature[d], later.feature[d]);
  }
  return later;
}

// An end that is near a barrier moves onto it.
Stage stage_of(const Plan& plan, const Extent& extent) {
  Stage stage{extent.end, plan.axes};
  for (int d = plan.is_plane ? kUnforced : kForced; d < 2; ++d) {
    AxisPlan& axis = stage.axes[d];
    axis.range = {std::max(extent.box[d][0], axis.bounds[0]),
                  std::min(extent.box[d][1], axis.bounds[1])};
    axis.ends = {End::open, End::open};
    axis.pinned = {false, false};
    axis.centre = (axis.range[0] + axis.range[1]) / 2;
    axis.spacing = std::min(extent.feature[d] / 3, (axis.range[1] - axis.range[0]) / 40);
  }
  return stage;
}

// For each cell of `to`, and the ghost on either side, its shares of the cells of `from`.
std::vector<Stencil> overlaps(const Axis& from, const Axis& to) {
  if (from.cells == 1) return {{}, {0, {1}}, {}};
  const auto edge = [&](int e) {
    if (e < 0 || e > to.cells) return e < 0 ? 0.0 : from.cells;
    return std::clamp<double>(from.index(to.position(e)), 0, from.cells);
  };
  std::vector<Stencil> stencils;
  for (int cell = -1; cell <= to.cells; ++cell) {
    const Range ends{edge(cell), edge(cell + 1)};
    const int first = std::max(static_cast<int>(ends[0]) - kReach, 0);
    const int last = std::min(static_cast<int>(ends[1]) + kReach, from.cells - 1);
    Stencil stencil{first, std::vector<double>(last - first + 1)};
    for (int side = 0; side < 2; ++side) {
      const int middle = static_cast<int>(ends[side]);
      const Weights shares = shares_below(ends[side] - middle);
      for (int source = first; source <= std::min(last, middle + kReach); ++source) {
        const int s = source - middle + kReach;
        stencil.weights[source - first] += (2 * side - 1) * (s < 0 ? 1 : shares[s]);
      }
    }
    stencils.push_back(std::move(stencil));
  }
  return stencils;
}

}  // namespace

std::vector<double> stage_times(const Plan& plan) {
  const double horizon = plan.times.back();
  const int count = static_cast<int>(std::clamp(horizon / plan.dt / 2, 24.0, 400.0));
  std::vector<double> times = plan.times;
  for (int k = 1; k < count; ++k) {
    const double time = horizon * k / count, slack = 0.3 * horizon / count;
    const auto near = std::lower_bound(plan.times.begin(), plan.times.end(), time - slack);
    if (*near > time + slack) times.push_back(time);
  }
  std::sort(times.begin(), times.end());
  return times;
}

std::vector<Stage> make_stages(const Plan& plan, const std::vector<double>& times,
                               const std::vector<Mark>& marks) {
  const int first_axis = plan.is_plane ? kUnforced : kForced;
  std::vector<Extent> extents;
  double least = 0;  // of the cells that a part of the last extent needs
  for (std::size_t k = 0; k < times.size(); ++k) {
    const Extent own = extent_of(times[k], marks[k], marks[k > 0 ? k - 1 : 0]);
    if (!(own.cells(first_axis) < 1e8)) return {};
    least = std::min(least, own.cells(first_axis));
    if (k > 0 && join(extents.back(), own).cells(first_axis) < 2 * least) {
      extents.back() = join(extents.back(), own);
    } else {
      extents.push_back(own);
      least = own.cells(first_axis);
    }
  }
  std::vector<Stage> stages(extents.size());
  std::transform(extents.begin(), extents.end(), stages.begin(),
                 [&](const Extent& extent) { return stage_of(plan, extent); });
  return stages;
}

Masses regrid(Masses masses, const Axes& from, const Axes& to) {
  const std::vector<double> moved = masses.cells.apply(overlaps(from[kUnforced], to[kUnforced]),
                                                       overlaps(from[kForced], to[kForced]));
  masses.cells = Field(to);
  const double* mass = moved.data();
  for (int i = -1; i <= to[kUnforced].cells; ++i) {
    for (int j = -1; j <= to[kForced].cells; ++j) {
      const bool inside = i >= 0 && i < to[kUnforced].cells && j >= 0 && j < to[kForced].cells;
      (inside ? masses.cells.row(i)[j] : masses.lost) += *mass++;
    }
  }
  return masses;
}

}  // namespace randvib::grid
