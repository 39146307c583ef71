// The schemes of Di Matteo and Pirrotta (2024). Each step first reads the density at x - v dt.
// Then, within each column of constant x, it carries v to the Euler mean mu(v), and adds the noise:
// "standard" by the Gaussian kernel of Eq. 16, and Laplace's method by the bracket of Eq. 21 or 24.
#include <algorithm>
#include <cmath>
#include <map>

#include "core/parallel.h"
#include "formula/program.h"
#include "paper_grids/band.h"
#include "paper_grids/chain.h"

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
  Plane(const Model& model, const Settings& settings, const Context& context);
  void step(double time) override;
  std::vector<double> masses() const override;

 private:
  struct Column {
    const Band* shear = nullptr;
    Band drift;
    Aligned bracket;         // the three factors, one after another
    double least_slope = 1;  // of mu
    double gained = 0;
  };

  struct Task {
    int first, end;
    Aligned sheared, worked;  // a column each, between margins of zeros
  };

  void build_shears();
  Band shear_between(double from, double to, int column) const;
  std::vector<double> along_column(Evaluator& evaluator, int column, double time, bool edges,
                                   int outputs) const;
  void build_drift(int column, const std::vector<double>& pull);
  void build_bracket(int column, const std::vector<double>& derivatives);
  void build_columns(double time);
  void check_diffusion() const;
  void advance(Task& task, double intensity);

  const Model& model_;
  const Context& context_;
  double dt_, greatest_intensity_;
  int columns_, rows_, stride_, margin_;
  Program pull_, derivatives_;
  std::map<int, Band> shears_;  // by column; those far from both ends share one
  std::array<Band, 2> outflow_;
  std::vector<Column> column_;
  std::vector<Task> tasks_;
  Aligned mass_, next_;
  Stencil noise_;
  double noise_intensity_ = -1;
};

Plane::Plane(const Model& model, const Settings& settings, const Context& context)
    : model_(model),
      context_(context),
      dt_(settings.dt),
      greatest_intensity_(model.greatest_intensity(dt_)) {
  cells = {even_cells(model, settings, 0, context), even_cells(model, settings, 1, context)};
  columns_ = cells[0].size();
  rows_ = cells[1].size();
  stride_ = padded(rows_);
  const double kernel = 7 * std::sqrt(greatest_intensity_ * dt_) / cells[1].spacing;
  check_cells(std::max(static_cast<double>(columns_) * rows_, kernel), context);
  margin_ = padded(static_cast<int>(kernel) + 2 * kBlock);
  pull_ = acceleration(model, cells, dt_, 0);
  if (model.scheme != Scheme::standard) {
    derivatives_ = acceleration(model, cells, dt_, model.scheme == Scheme::laplace ? 1 : 3);
  }
  const int width = std::max(kCellsInTask / rows_, 1), tasks = std::max(columns_ / width, 1);
  const Aligned blank(stride_ + 2 * margin_);
  const auto border = [&](std::int64_t k) { return static_cast<int>(k * columns_ / tasks); };
  for (int k = 0; k < tasks; ++k) tasks_.push_back({border(k), border(k + 1), blank, blank});
  column_.resize(columns_);
  build_shears();
  build_columns(0);
  const std::vector<double> start = initial_masses(model, cells, ledger.failed);
  mass_.resize(static_cast<std::size_t>(columns_) * stride_);
  next_ = mass_;
  for (int i = 0; i < columns_; ++i) std::copy_n(&start[i * rows_], rows_, &mass_[i * stride_]);
}

// Eq. 32 cuts the interpolated density off at a barrier, which understates failure by several per
// cent. Here the barrier is an edge, and what crosses it is summed, from stencils on the inside.
Band Plane::shear_between(double from, double to, int column) const {
  std::vector<Cut> lower, upper;
  for (int j = 0; j < rows_; ++j) {
    const double shift = cells[1].centre(j) * dt_ / cells[0].spacing;
    const auto cut = [&](double edge) {
      return Cut(edge - shift, columns_, (shift > 0) == (2 * (edge - shift) > columns_));
    };
    lower.push_back(cut(from));
    upper.push_back(cut(to));
  }
  Band band;
  band.build(lower.data(), upper.data(), rows_, columns_, false, column);
  return band;
}

void Plane::build_shears() {
  const double fastest = std::max(-cells[1].edges.front(), cells[1].edges.back());
  const double reach = fastest * dt_ / cells[0].spacing + 4;
  for (int i = 0, kept = 0; i < columns_; ++i) {
    if (i <= reach + 1 || i >= columns_ - 1 - reach) {
      kept = i;
      shears_[i] = shear_between(i, i + 1, i);
      context_.report(0);
    }
    column_[i].shear = &shears_[kept];
  }
  outflow_ = {shear_between(-kInfinity, 0, 0), shear_between(columns_, kInfinity, 0)};
}

// The outputs one after another, at the centres or the edges of the rows.
std::vector<double> Plane::along_column(Evaluator& evaluator, int column, double time, bool edges,
                                        int outputs) const {
  const int count = rows_ + (edges ? 1 : 0);
  const auto place = [&](int j) { return edges ? cells[1].edges[j] : cells[1].centre(j); };
  std::vector<double> values(static_cast<std::size_t>(count) * outputs);
  evaluator.set_uniform(0, time);
  evaluator.input(0).fill(cells[0].centre(column));
  for (int first = 0; first < count; first += kLanes) {
    const int used = std::min(kLanes, count - first);
    for (int l = 0; l < used; ++l) evaluator.input(1)[l] = place(first + l);
    evaluator.run();
    for (int k = 0; k < outputs; ++k) {
      std::copy_n(evaluator.output(k).data(), used, &values[k * count + first]);
    }
  }
  for (int j = 0; j < count; ++j) {
    const double v = place(j);
    if (std::isfinite(values[j])) continue;
    model_.system.fail_not_finite({cells[0].centre(column) - v * dt_, v}, time);
  }
  return values;
}

// Each edge is traced back through mu: the root of Eq. 19.
void Plane::build_drift(int column, const std::vector<double>& pull) {
  const double scale = dt_ / cells[1].spacing;
  double& least = column_[column].least_slope;
  least = 1;
  for (int j = 0; j < rows_; ++j) least = std::min(least, 1 + (pull[j + 1] - pull[j]) * scale);
  if (least <= 0) return;
  const auto image = [&](int j) { return j + pull[j] * scale; };
  std::vector<Cut> cuts;
  cuts.reserve(rows_ + 1);
  for (int edge = 0, j = 0; edge <= rows_; ++edge) {
    while (j + 1 < rows_ && image(j + 1) < edge) ++j;
    cuts.emplace_back(j + (edge - image(j)) / (image(j + 1) - image(j)), rows_, false);
  }
  column_[column].drift.build(cuts.data(), cuts.data() + 1, rows_, rows_, true, 0);
}

// With g = (v - mu)^2 at its root, g'' = 2 mu'^2, g''' = 6 mu' mu'', and g'''' = 6 mu''^2 + 8 mu'
// mu'''. The factor 1 / mu' before the bracket is in the drift's band.
void Plane::build_bracket(int column, const std::vector<double>& derivatives) {
  const bool fourth = model_.scheme == Scheme::laplace4;
  const double spacing = cells[1].spacing;
  Aligned& bracket = column_[column].bracket;
  bracket.assign(static_cast<std::size_t>(stride_) * (fourth ? 3 : 1), 0);
  for (int j = 0; j < rows_; ++j) {
    const double slope = 1 + dt_ * derivatives[rows_ + j], spread = dt_ / (2 * slope * slope);
    bracket[j] = spread / (spacing * spacing);
    if (!fourth) continue;
    const double second = dt_ * derivatives[2 * rows_ + j] / slope;
    const double third = dt_ * derivatives[3 * rows_ + j] / slope;
    bracket[stride_ + j] = -3 * spread * second / (2 * spacing);
    bracket[2 * stride_ + j] = spread * (3 * second * second - third);
  }
}

void Plane::build_columns(double time) {
  const std::size_t batch = 8 * static_cast<std::size_t>(context_.threads);
  for (std::size_t first = 0; first < tasks_.size(); first += batch) {
    parallel_for(std::min(batch, tasks_.size() - first), context_.threads, [&](std::size_t k) {
      Evaluator pull(pull_), derivatives(derivatives_);
      for (int i = tasks_[first + k].first; i < tasks_[first + k].end; ++i) {
        build_drift(i, along_column(pull, i, time, true, 1));
        if (model_.scheme == Scheme::standard) continue;
        build_bracket(i, along_column(derivatives, i, time, false, derivatives_.outputs));
      }
    });
    if (time == 0) context_.report(0);
  }
  double least = 1;
  for (const Column& column : column_) least = std::min(least, column.least_slope);
  if (least <= 0) {
    const double largest = dt_ / (1 - least);
    throw LongStep{"within `domain`, the damping of one step more than reverses the velocity",
                   largest, 0.4 * largest};
  }
  if (model_.scheme != Scheme::standard) check_diffusion();
}

// The bracket is a step of explicit diffusion.
void Plane::check_diffusion() const {
  double curvature = 0;
  for (const Column& column : column_) {
    for (int j = 0; j < rows_; ++j) curvature = std::max(curvature, column.bracket[j]);
  }
  const double ratio = 2 * greatest_intensity_ * curvature;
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

void Plane::advance(Task& task, double intensity) {
  double *sheared = &task.sheared[margin_], *worked = &task.worked[margin_];
  for (int i = task.first; i < task.end; ++i) {
    Column& column = column_[i];
    double* out = &next_[i * stride_];
    const double before = column.shear->apply(&mass_[i * stride_], stride_, sheared);
    if (model_.scheme == Scheme::standard) {
      column.drift.apply(sheared, 1, worked);
      correlate(noise_, worked, stride_, out);
      continue;
    }
    const double* factors = column.bracket.data();
    const Bracket bracket = model_.scheme == Scheme::laplace
                                ? Bracket{factors, nullptr, nullptr}
                                : Bracket{factors, factors + stride_, factors + 2 * stride_};
    column.gained = apply_bracket(bracket, intensity, sheared, stride_, worked) - before;
    column.drift.apply(worked, 1, out);
  }
}

void Plane::step(double time) {
  if (time > 0 && model_.system.depends_on_time()) build_columns(time);
  const double intensity = model_.intensity(time);
  if (model_.scheme == Scheme::standard && intensity != noise_intensity_) {
    noise_ = gaussian_stencil(0, std::sqrt(intensity * dt_) / cells[1].spacing);
    noise_intensity_ = intensity;
    const int reach = std::max(margin_, padded(-noise_.first));
    for (Task& task : tasks_) {
      if (reach > margin_) task.sheared = task.worked = Aligned(stride_ + 2 * reach);
    }
    margin_ = reach;
  }
  const std::array<bool, 2> closed{cells[0].edges.front() == model_.lower,
                                   cells[0].edges.back() == model_.upper};
  for (int side = 0; side < 2; ++side) {
    if (closed[side]) ledger.failed += outflow_[side].apply(mass_.data(), stride_, next_.data());
  }
  parallel_for(tasks_.size(), context_.threads,
               [&](std::size_t k) { advance(tasks_[k], intensity); });
  for (const Column& column : column_) ledger.gained += column.gained;
  mass_.swap(next_);
}

std::vector<double> Plane::masses() const {
  std::vector<double> masses(static_cast<std::size_t>(columns_) * rows_);
  for (int i = 0; i < columns_; ++i) std::copy_n(&mass_[i * stride_], rows_, &masses[i * rows_]);
  return masses;
}

}  // namespace

std::unique_ptr<Chain> plane_chain(const Model& model, const Settings& settings,
                                   const Context& context) {
  return std::make_unique<Plane>(model, settings, context);
}

}  // namespace randvib::paper_grids
