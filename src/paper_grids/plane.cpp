// The schemes of Di Matteo and Pirrotta (2024). Each step first reads the density at x - v dt.
// Then, within each row of constant x, it carries v to the Euler mean mu(v), and adds the noise:
// "standard" by the Gaussian kernel of Eq. 16, and Laplace's method by the bracket of Eq. 21 or 24.
#include <algorithm>
#include <cmath>

#include "core/parallel.h"
#include "formula/program.h"
#include "paper_grids/chain.h"

#define RANDVIB_KERNELS "paper_grids/kernels.h"
#include "core/each_target.h"

namespace randvib::paper_grids {
namespace {

// Threads pay only for this many cells each.
constexpr int kCellsInTask = 25000;

// From the new x and the old v: the acceleration, and its first `orders` derivatives in v. A force
// that jumps is averaged over a cell, so that the jump is seen in its right place.
Program acceleration(const Model& model, const std::vector<Cells>& cells, double dt, int orders) {
  Graph graph;
  const Expr x = graph.input(), v = graph.input(), time = graph.uniform();
  const int side = model.system.may_jump() && orders == 0 ? 4 : 1;
  Expr sum = graph.constant(0);
  for (int k = 0; k < side * side; ++k) {
    const int across = k / side, down = k % side;
    const Expr near_x = x + ((across + 0.5) / side - 0.5) * cells[0].spacing;
    const Expr near_v = v + ((down + 0.5) / side - 0.5) * cells[1].spacing;
    sum = sum + model.system.rates_at({{near_x - near_v * dt, near_v}, time})[1];
  }
  Exprs outputs{sum / (side * side)};
  for (int k = 0; k < orders; ++k) outputs.push_back(graph.derivative(outputs.back(), v));
  return {graph, outputs};
}

class Plane final : public Chain {
 public:
  Plane(const Model& model, const Settings& settings, const Context& context)
      : model_(model),
        context_(context),
        dt_(settings.dt),
        greatest_intensity_(model.greatest_intensity(dt_)) {
    cells = {even_cells(model, settings, 0, context), even_cells(model, settings, 1, context)};
    rows_ = cells[0].size();
    columns_ = cells[1].size();
    const double kernel =
        grid::kKernelSds * std::sqrt(greatest_intensity_ * dt_) / cells[1].spacing;
    check_cells(rows_ * std::max<double>(columns_, kernel), context);
    tasks_ = std::max(rows_ / std::max(kCellsInTask / columns_, 1), 1);
    next_ = spare_ = departures_ = grid::Field(rows_, columns_);
    pull_ = acceleration(model, cells, dt_, 0);
    if (model.scheme != Scheme::standard) {
      const int orders = model.scheme == Scheme::laplace ? 1 : 3;
      derivatives_ = acceleration(model, cells, dt_, orders);
      bracket_.assign(orders, next_);
    }
    build_shear();
    build_rows(0, context.part(0, 0));
    start(model);
  }

  // Eq. 32 cuts the interpolated density off at a barrier, which understates failure by several per
  // cent. Here the barrier is an edge, and what crosses it is summed. Open ends absorb alike.
  void step(double time) override {
    if (time > 0 && model_.system.depends_on_time()) build_rows(time, Context{context_.threads});
    const double intensity = model_.intensity(time);
    if (bracket_.empty()) {
      noise_ = grid::normal_weights(0, std::sqrt(intensity * dt_) / cells[1].spacing);
      spare_.reserve_margin(-noise_.first);
    }
    grid::Axis absorbing;
    absorbing.ends = {grid::End::barrier, grid::End::barrier};
    shear_.fill_ghosts(masses, absorbing);
    Vector made(tasks_);
    parallel_for(tasks_, context_.threads, [&](std::size_t task) {
      made[task] = advance(first_row(task), first_row(task + 1), intensity);
    });
    std::swap(masses, next_);
    for (const double mass : made) ledger.gained += mass;
    if (cells[0].edges.front() == model_.lower) ledger.failed += masses.sum_at(grid::kUnforced, -1);
    if (cells[0].edges.back() == model_.upper)
      ledger.failed += masses.sum_at(grid::kUnforced, rows_);
  }

 private:
  int first_row(std::size_t task) const { return static_cast<int>(task * rows_ / tasks_); }

  void build_shear() {
    grid::Field departures(rows_, columns_);
    for (int edge = 0; edge <= rows_; ++edge) {
      for (int j = 0; j < columns_; ++j) {
        const double shift = cells[1].centre(j) * dt_ / cells[0].spacing;
        departures.row(edge)[j] = std::clamp<double>(edge - shift, 0, rows_);
      }
    }
    shear_.build(departures, grid::kUnforced, grid::Remap::Order::cubic);
  }

  // The outputs one after another.
  Vector along_row(Evaluator& evaluator, int row, double time, const Vector& speeds) const {
    const double x = cells[0].centre(row);
    evaluator.set_uniform(0, time);
    evaluator.input(0).fill(x);
    Vector values = evaluator.run_over({nullptr, speeds.data()}, speeds.size());
    for (std::size_t j = 0; j < speeds.size(); ++j) {
      if (!std::isfinite(values[j]))
        model_.system.fail_not_finite({x - speeds[j] * dt_, speeds[j]}, time);
    }
    return values;
  }

  // Each edge is traced back through mu: the root of Eq. 19. Returns the least slope of mu.
  double trace_drift(int row, const Vector& pull) {
    const double scale = dt_ / cells[1].spacing;
    double least = 1;
    for (int j = 0; j < columns_; ++j) least = std::min(least, 1 + (pull[j + 1] - pull[j]) * scale);
    const auto image = [&](int j) { return j + pull[j] * scale; };
    for (int edge = 0, j = 0; edge <= columns_ && least > 0; ++edge) {
      while (j + 1 < columns_ && image(j + 1) < edge) ++j;
      const double root = j + (edge - image(j)) / (image(j + 1) - image(j));
      departures_.row(row)[edge] = std::clamp<double>(root, 0, columns_);
    }
    return least;
  }

  // With g = (v - mu)^2 at its root, g'' = 2 mu'^2, g''' = 6 mu' mu'', and g'''' = 6 mu''^2 + 8 mu'
  // mu'''. The factor 1 / mu' before the bracket is in the drift's remap.
  void build_bracket(int row, const Vector& derivatives) {
    const double spacing = cells[1].spacing;
    for (int j = 0; j < columns_; ++j) {
      const double slope = 1 + dt_ * derivatives[columns_ + j], spread = dt_ / (2 * slope * slope);
      bracket_[0].row(row)[j] = spread / (spacing * spacing);
      if (model_.scheme != Scheme::laplace4) continue;
      const double second = dt_ * derivatives[2 * columns_ + j] / slope;
      const double third = dt_ * derivatives[3 * columns_ + j] / slope;
      bracket_[1].row(row)[j] = -3 * spread * second / (2 * spacing);
      bracket_[2].row(row)[j] = spread * (3 * second * second - third);
    }
  }

  void build_rows(double time, const Context& context) {
    const Vector centres = cells[1].centres();
    Vector slopes(rows_);
    run_tasks(tasks_, context, [&](std::size_t task, const Context&) {
      Evaluator pull(pull_), derivatives(derivatives_);
      for (int i = first_row(task); i < first_row(task + 1); ++i) {
        slopes[i] = trace_drift(i, along_row(pull, i, time, cells[1].edges));
        if (!bracket_.empty()) build_bracket(i, along_row(derivatives, i, time, centres));
      }
    });
    const double least = *std::min_element(slopes.begin(), slopes.end());
    if (least <= 0) {
      const double largest = dt_ / (1 - least);
      throw LongStep{"within `domain`, the damping of one step more than reverses the velocity",
                     largest, 0.4 * largest};
    }
    if (!bracket_.empty()) check_diffusion();
    drift_.build(departures_, grid::kForced, grid::Remap::Order::cubic);
  }

  // The bracket is a step of explicit diffusion.
  void check_diffusion() const {
    const double ratio = 2 * greatest_intensity_ * largest_size(bracket_[0].packed());
    if (ratio <= 1 + 1e-9) return;
    // The ratio is this one over mu'^2, and mu' tends to 1 as the step shrinks.
    const double plain = greatest_intensity_ * dt_ / std::pow(cells[1].spacing, 2);
    const double damped = 1 - std::sqrt(plain / ratio), sum = plain + 2 * damped;
    const double largest = 2 * dt_ / (sum + std::sqrt(sum * sum - 4 * damped * damped));
    throw LongStep{message("Laplace's step needs intensity * dt / spacing^2 to be at most 1 in v, "
                           "and it reaches ",
                           ratio),
                   largest, largest};
  }

  // Takes a range of rows to `next_`, and returns the mass that the bracket made. Each map reads
  // zeros beyond the ends of a row.
  double advance(int first, int end, double intensity) {
    shear_.apply(masses, next_, first, end);
    if (!bracket_.empty()) {
      const double made =
          RANDVIB_DISPATCH(apply_bracket)(bracket_, intensity, next_, spare_, first, end);
      drift_.apply(spare_, next_, first, end);
      return made;
    }
    drift_.apply(next_, spare_, first, end);
    for (int i = first; i < end; ++i) spare_.row(i)[-1] = spare_.row(i)[columns_] = 0;
    grid::convolve(spare_, next_, grid::kForced, noise_, first, end);
    return 0;
  }

  const Model& model_;
  const Context& context_;
  double dt_, greatest_intensity_;
  int rows_, columns_, tasks_;
  Program pull_, derivatives_;
  grid::Remap shear_, drift_;
  grid::Field next_, spare_, departures_;
  std::vector<grid::Field> bracket_;  // its factors; none for the standard scheme
  Stencil noise_;
};

}  // namespace

std::unique_ptr<Chain> plane_chain(const Model& model, const Settings& settings,
                                   const Context& context) {
  return std::make_unique<Plane>(model, settings, context);
}

}  // namespace randvib::paper_grids
