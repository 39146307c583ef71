#include "grid/stepping/diffusion.h"

#include <algorithm>
#include <array>

#include "grid/stepping/generator.h"

namespace randvib::grid {
namespace {

// The slope of the intensity is taken over this share of a cell.
constexpr double kSlopeOffset = 1e-3;

Program intensity_program(const Model& model, const Axis& axis) {
  Graph graph;
  const Expr own = graph.input(), held = graph.input();
  const Box box{kWholeLine, Range{axis.position(0), axis.position(axis.cells)}};
  return {graph, model.intensity({held, own}, graph.uniform(), box,
                                 graph.constant(kSlopeOffset * axis.step))};
}

void subtract_products(double* from, const double* first, const double* second, int count) {
  for (int i = 0; i < count; ++i) from[i] -= first[i] * second[i];
}

}  // namespace

Diffusion::Diffusion(const Model& model, const Axes& axes)
    : model_(model),
      axes_(axes),
      rows_(axes[kUnforced].cells),
      columns_(axes[kForced].cells),
      program_(intensity_program(model, axes[kForced])) {}

void Diffusion::list_fluxes(double time, const Flux& add) const {
  static constexpr std::array<double, 4> kValue{-1.0 / 12, 7.0 / 12, 7.0 / 12, -1.0 / 12};
  static constexpr std::array<double, 4> kSlope{1.0 / 12, -15.0 / 12, 15.0 / 12, -1.0 / 12};
  const double step = axes_[kForced].step, share = model_.system.ito ? 0.5 : 0.25;
  const Vector edges = axes_[kForced].edges();
  Evaluator evaluator(program_);
  evaluator.set_uniform(0, time);
  for (int row = 0; row < rows_; ++row) {
    const double held = axes_[kUnforced].position(row + 0.5);
    evaluator.input(1).fill(held);
    for (int e = 0; e <= columns_; ++e) {
      if (e % kLanes == 0) {
        std::copy_n(&edges[e], std::min<int>(kLanes, columns_ + 1 - e), evaluator.input(0).begin());
        evaluator.run();
      }
      const double spread = evaluator.output(0)[e % kLanes] / (2 * step * step);
      const double push = share * evaluator.output(1)[e % kLanes] / step;
      if (!std::isfinite(spread + push)) model_.refuse_not_finite(held, edges[e]);
      for (int k = 0; k < 2 * kBand; ++k) {
        const int cell = e - kBand + k;
        const int image = cell < 0 ? -1 - cell : std::min(cell, 2 * columns_ - 1 - cell);
        add(row, image, e, (image == cell ? -1 : 1) * (spread * kSlope[k] + push * kValue[k]));
      }
    }
  }
}

// Of 1 less the generator times the duration, with the pivots inverted. The entries that lead past
// the ends stay as they are.
void Diffusion::factor(double time, double duration) {
  bands_.assign(static_cast<std::size_t>(columns_) * (2 * kBand + 1) * rows_, 0);
  list_fluxes(time, [&](int row, int source, int edge, double rate) {
    band(source, edge - 1 - source)[row] += duration * rate;
    band(source, edge - source)[row] -= duration * rate;
  });
  for (int k = 0; k < columns_; ++k) {
    double* pivot = band(k, 0);
    for (int i = 0; i < rows_; ++i) pivot[i] = 1 / (1 + pivot[i]);
    const int reach = std::min(kBand, columns_ - 1 - k);
    for (int a = 1; a <= reach; ++a) {
      double* share = band(k + a, -a);
      for (int i = 0; i < rows_; ++i) share[i] *= pivot[i];
      for (int b = 1; b <= reach; ++b)
        subtract_products(band(k + a, b - a), share, band(k, b), rows_);
    }
  }
}

Range Diffusion::solve(Vector& masses) {
  const auto column = [&](int k) { return &masses[static_cast<std::size_t>(k) * rows_]; };
  for (int k = 0; k < columns_; ++k) {
    double* own = column(k);
    for (int a = 1; a <= std::min(kBand, k); ++a)
      subtract_products(own, column(k - a), band(k - a, a), rows_);
    const double* pivot = band(k, 0);
    for (int i = 0; i < rows_; ++i) own[i] *= pivot[i];
  }
  for (int k = columns_ - 1; k > 0; --k) {
    for (int a = 1; a <= std::min(kBand, k); ++a)
      subtract_products(column(k - a), column(k), band(k, -a), rows_);
  }
  Range left{};
  for (int a = 1; a <= kBand; ++a) {
    left[0] -= std::inner_product(column(a - 1), column(a - 1) + rows_, band(a - 1, -a), 0.0);
    const double* high = column(columns_ - a);
    left[1] -= std::inner_product(high, high + rows_, band(columns_ - a, a), 0.0);
  }
  return left;
}

Range Diffusion::apply(Field& cells, double time, double duration, const Tick& tick) {
  const double count = 1.0 * rows_ * columns_, ratio = (1 - kImplicitShare) / kImplicitShare;
  if (!model_.is_autonomous() || !(std::abs(duration_ - duration) <= 1e-10 * duration)) {
    factor(time + duration / 2, kImplicitShare * duration);
    duration_ = duration;
    tick(30 * count);
  }
  late_.resize(static_cast<std::size_t>(count));
  const auto each_cell = [&](const auto& visit) {
    for (int i = 0; i < rows_; ++i) {
      double* row = cells.row(i);
      for (int j = 0; j < columns_; ++j)
        visit(row[j], late_[static_cast<std::size_t>(j) * rows_ + i]);
    }
  };
  each_cell([](double mass, double& copy) { copy = mass; });
  early_ = late_;
  const Range first = solve(early_);
  for (std::size_t k = 0; k < late_.size(); ++k) late_[k] += ratio * (early_[k] - late_[k]);
  const Range second = solve(late_);
  each_cell([](double& mass, double copy) { mass = std::abs(copy) < kLeastMass ? 0 : copy; });
  tick(6 * count + 30.0 * columns_);
  return {ratio * first[0] + second[0], ratio * first[1] + second[1]};
}

}  // namespace randvib::grid
