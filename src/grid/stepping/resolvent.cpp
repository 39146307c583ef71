#include "grid/stepping/resolvent.h"

#include <algorithm>
#include <utility>

#include "grid/planning/temperature.h"

namespace randvib::grid {
namespace {

// Of a usual step. Its own error and that of rounding are both then far below the cells'.
constexpr double kInstant = 1e-5;
// Cells this far apart feed no cell in common, so one probe finds the rates from them all.
constexpr int kProbeGap = 2 * Resolvent::kBand + 1;
// In estimated nanoseconds: for a term of a product of blocks, and for a pass over a stored number.
constexpr double kProductWork = 0.03, kPassWork = 0.4;

// By Gauss and Jordan. To choose pivots by their size would mix the tails with the bulk.
void invert(Matrix& a) {
  const int size = a.rows;
  Matrix column(size, 1), row(1, size);
  for (int k = 0; k < size; ++k) {
    const double inverse = 1 / a(k, k);
    for (int i = 0; i < size; ++i) column(i, 0) = i == k ? 1 : -a(i, k);
    for (int j = 0; j < size; ++j) row(0, j) = (j == k ? 1 : a(k, j)) * inverse;
    for (int i = 0; i < size; ++i) a(i, k) = a(k, i) = 0;
    multiply_into(column, row, {a.values.data(), size, true});
  }
}

void copy_block(const MatrixView& from, const Destination& to) {
  for (int j = 0; j < from.columns; ++j) {
    std::copy_n(&from(0, j), from.rows, to.data + j * to.across);
  }
}

}  // namespace

Resolvent::Resolvent(const Model& model, const Axes& axes, double temperature, double shift,
                     double dt, Tick tick)
    : axes_(axes),
      rows_(axes[kUnforced].cells),
      columns_(axes[kForced].cells),
      by_rows_(columns_ <= rows_),
      size_(std::min(rows_, columns_)),
      count_(std::max(rows_, columns_)),
      tick_(std::move(tick)),
      band_(static_cast<std::size_t>(stored_numbers(axes))),
      leaks_(static_cast<std::size_t>(rows_) * columns_) {
  Tilts tilts = tilts_of(model, axes, temperature);
  means_.reserve(2);
  for (int axis = 0; axis < 2; ++axis) {
    tilts[axis].resize(axes[axis].cells);
    means_.emplace_back(tilts[axis], axis);
  }
  probe(model, tilts, shift, kInstant * dt);
  eliminate();
}

double Resolvent::stored_numbers(const Axes& axes) {
  const auto [size, count] = std::minmax(axes[kUnforced].cells, axes[kForced].cells);
  return 1.0 * kProbeGap * count * size * size;
}

double& Resolvent::entry(std::size_t from, std::size_t to) {
  const std::size_t size = size_;
  return band_[from * kProbeGap * size + to + kBand * size - from / size * size];
}

MatrixView Resolvent::blocks(int from, int to, int count) const {
  const std::ptrdiff_t size = size_, height = kProbeGap * size;
  return {&band_[from * size * height + (to - from + kBand) * size], count * size_, size_, 1,
          height};
}

Destination Resolvent::into(int from, int to, bool add) {
  const MatrixView view = blocks(from, to, 1);
  return {band_.data() + (view.data - band_.data()), view.across, add};
}

double Resolvent::work(const Axes& axes, int stays) {
  const double products = (kBand + 1.0) * (kBand + 1) / kProbeGap *
                          std::min(axes[kUnforced].cells, axes[kForced].cells);
  return stored_numbers(axes) * (kProductWork * products + kPassWork * stays) +
         3.0 * kProbeGap * kProbeGap * Stepper::weight(axes);
}

Field Resolvent::to_means(const Field& centres, int axis) const {
  Field means(axes_);
  means_[axis].to_means(centres, means);
  return means;
}

// A map along one axis acts on means along that axis and centres across it.
void Resolvent::probe(const Model& model, const Tilts& tilts, double shift, double dt) {
  std::array<Flow, 2> flows{Flow(model, axes_, kUnforced, tilts),
                            Flow(model, axes_, kForced, tilts)};
  const double step = axes_[kForced].step;
  const Field kernel = fit_diffusion(tilts[kForced], model.load.intensity(0) * dt / (step * step));
  Field centres(axes_), moved(axes_), spread(axes_), rates(axes_), own(axes_), change(axes_),
      masses(axes_);
  for (int first = 0; first < kProbeGap * kProbeGap; ++first) {
    const auto each_probed = [&](const auto& visit) {
      for (int i = first / kProbeGap; i < rows_; i += kProbeGap) {
        for (int j = first % kProbeGap; j < columns_; j += kProbeGap) visit(i, j);
      }
    };
    centres.combine(0, centres, 0);
    each_probed([&](int i, int j) { centres.row(i)[j] = 1; });
    means_[kUnforced].to_means(centres, own);
    means_[kForced].to_means(own, masses);
    for (int axis = 0; axis < 2; ++axis) {
      means_[axis].to_means(centres, own);
      const Remap& remap = flows[axis].remap(0, dt, tick_);
      remap.fill_ghosts(own, axes_[axis], tilts[axis]);
      remap.apply(own, moved, 0, rows_);
      moved.combine(1, own, -1);
      if (axis == kForced) {
        convolve_varying(own, spread, kernel);
        spread.combine(1, own, -1);
        moved.combine(1, spread, 1);
      }
      // What passed the ends goes to the ghosts as it is.
      means_[1 - axis].to_means(moved, change);
      for (int i = 0; i < rows_; ++i) {
        for (int j = 0; j < columns_; ++j)
          rates.row(i)[j] = axis * rates.row(i)[j] + change.row(i)[j] / dt;
      }
      for (int line = 0; line < moved.cells(1 - axis); ++line) {
        for (const int end : {-1, moved.cells(axis)})
          rates.line(axis, line)[end * rates.stride(axis)] =
              moved.line(axis, line)[end * moved.stride(axis)] / dt;
      }
    }
    each_probed([&](int i, int j) { read_column(i, j, rates, masses, shift); });
    tick_(3 * Stepper::weight(axes_));
  }
}

// A cell loses exactly what the others and the ends gain from it. Rounding would otherwise leak
// faster than a rare failure does.
void Resolvent::read_column(int row, int column, const Field& rates, const Field& masses,
                            double shift) {
  const std::size_t from = unknown(row, column);
  Masses left;
  double gained = 0;
  for (int i = std::max(row - kBand, -1); i <= std::min(row + kBand, rows_); ++i) {
    for (int j = std::max(column - kBand, -1); j <= std::min(column + kBand, columns_); ++j) {
      const double rate = i == row && j == column ? 0 : rates.row(i)[j];
      gained += rate;
      if (i < 0 || i == rows_) {
        left.leave(axes_[kUnforced], i < 0 ? 0 : 1, rate);
      } else if (j < 0 || j == columns_) {
        left.leave(axes_[kForced], j < 0 ? 0 : 1, rate);
      } else {
        entry(from, unknown(i, j)) = shift * masses.row(i)[j] - rate;
      }
    }
  }
  entry(from, from) += gained;
  leaks_[from] = {left.failed, left.lost, left.diverted};
}

// Each diagonal block becomes its inverse, and each block to its right less that times itself.
void Resolvent::eliminate() {
  Matrix inverse(size_, size_), factor(size_, size_);
  for (int k = 0; k < count_; ++k) {
    const int reach = std::min(kBand, count_ - 1 - k);
    copy_block(blocks(k, k, 1), {inverse.values.data(), size_});
    invert(inverse);
    copy_block(inverse, into(k, k, false));
    for (double& value : inverse.values) value = -value;
    for (int later = k + 1; later <= k + reach; ++later) {
      multiply_into(inverse, blocks(later, k, 1), {factor.values.data(), size_, false, kLeastMass});
      copy_block(factor, into(later, k, false));
      multiply_into(blocks(k, k + 1, reach), factor, into(later, k + 1, true));
    }
    tick_(kProductWork * std::pow(kBand + 1, 2) * std::pow(size_, 3));
  }
}

void Resolvent::substitute(Vector& values) const {
  Vector solved(size_);
  const auto block = [&](int k) { return values.data() + static_cast<std::ptrdiff_t>(k) * size_; };
  const MatrixView column(solved.data(), size_, 1, 1, 1);
  for (int k = 0; k < count_; ++k) {
    multiply_into(blocks(k, k, 1), {block(k), size_, 1, 1, 1}, {solved.data(), size_});
    std::copy_n(solved.data(), size_, block(k));
    for (double& value : solved) value = -value;
    multiply_into(blocks(k, k + 1, std::min(kBand, count_ - 1 - k)), column,
                  {block(k + 1), 0, true});
  }
  for (int k = count_ - 1; k > 0; --k) {
    const int reach = std::min(kBand, k);
    std::copy_n(block(k), size_, solved.data());
    multiply_into(blocks(k, k - reach, reach), column, {block(k - reach), 0, true});
  }
}

Masses Resolvent::stay(const Field& masses) const {
  Vector cells(leaks_.size());
  for (int i = 0; i < rows_; ++i) {
    for (int j = 0; j < columns_; ++j) cells[unknown(i, j)] = masses.row(i)[j];
  }
  substitute(cells);
  Masses stayed{Field(axes_)};
  for (std::size_t i = 0; i < cells.size(); ++i) {
    stayed.failed += leaks_[i].failed * cells[i];
    stayed.lost += leaks_[i].lost * cells[i];
    stayed.diverted += leaks_[i].diverted * cells[i];
  }
  for (int i = 0; i < rows_; ++i) {
    for (int j = 0; j < columns_; ++j) stayed.cells.row(i)[j] = cells[unknown(i, j)];
  }
  stayed.cells = to_means(to_means(stayed.cells, kUnforced), kForced);
  tick_(kPassWork * stored_numbers(axes_));
  return stayed;
}

}  // namespace randvib::grid
