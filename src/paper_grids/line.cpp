// Eqs. 19-22 of Bucher et al. (2015). The matrix of Eq. 21 is applied as two factors: each cell's
// mass moves to its Euler mean, and then jumps by the noise. So a drift that depends on time costs
// no new kernel, and the drift survives where the kernel is narrower than a cell.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.h"
#include "core/quadrature.h"
#include "core/stable.h"
#include "formula/program.h"
#include "paper_grids/chain.h"

namespace randvib::paper_grids {
namespace {

// Heavy tails are carried on growing cells, to this many times the even range.
constexpr double kTailReach = 1e6;
// The share of the mass that the Euler step may fling outwards before it counts as unstable.
constexpr double kMostFlung = 1e-3;

// The least width, in cells, of a kernel that is sampled at points.
constexpr double kResolved = 0.4;
// A skewed law of alpha below 1 rises far more steeply on one side.
constexpr double kResolvedOneSided = 1;
// The table's step in asinh(distance / width).
constexpr double kTableStep = 0.02;

// The chance of a jump to below a point, and to above it.
struct Tails {
  double below, above;
};

inline double between(const Tails& lower, const Tails& upper) {
  return upper.below < 0.5 ? upper.below - lower.below : lower.above - upper.above;
}

Tails tails_of(const StableLaw& law, double x, double centre) {
  const double small = x < centre ? law.cdf(x) : law.upper_tail(x);
  return x < centre ? Tails{small, 1 - small} : Tails{1 - small, small};
}

double bias_of_rounding(const StableLaw& law, double spacing) {
  constexpr int kCells = 32;
  const auto excess = [&](double y) { return law.upper_tail(y) - law.cdf(-y); };
  std::vector<double> points;
  for (int k = -40; k < 5; k += 2) points.push_back(std::ldexp(spacing, k));
  double bias = integrate(excess, points_between(0, kCells * spacing, points), 1e-6);
  for (int k = 0; k < kCells; ++k) bias -= spacing * excess((k + 0.5) * spacing);
  return bias;
}

// The law of one step's Levy jump, as a grid needs it: Eqs. 12-14 of Bucher et al. (2015).
class Jumps {
 public:
  // For `count` even cells, and jumps as far as `reach`.
  Jumps(const LevyNoise& noise, double gain, double dt, double spacing, int count, double reach,
        const Context& context)
      : width_(jump_width(noise, gain, dt)) {
    if (!std::isfinite(reach / width_)) {
      throw UnsuitedError("`alpha` is too small for the kernel of one step. Use monte_carlo().");
    }
    const double beta = gain < 0 ? -noise.beta : noise.beta;
    const StableLaw law(noise.alpha, beta, width_);
    const double skew =
        noise.alpha == 1 ? 2 / kPi * std::log(width_) : std::tan(kPi / 2 * noise.alpha);
    centre_ = beta * width_ * skew;
    resolved = width_ >= (noise.alpha < 1 && beta != 0 ? kResolvedOneSided : kResolved) * spacing;
    if (!resolved && beta != 0) rounding_bias = bias_of_rounding(law, spacing);
    for (int k = -count - 1; k <= count; ++k) {
      edges_.push_back(tails_of(law, (k + 0.5) * spacing, centre_));
      context.report(0);
    }
    const int half =
        4 + static_cast<int>(std::asinh((reach + std::abs(centre_)) / width_) / kTableStep);
    for (int k = -half; k < half; ++k) {
      table_.push_back(tails_of(law, centre_ + width_ * std::sinh(k * kTableStep), centre_));
      context.report(0);
    }
  }

  // At the edge k + 1 / 2 cells away, for k from -count to count - 1.
  // Taking 1 / 24 of the second difference from the integrals over cells gives the point values of
  // Eq. 21 to fourth order, and their sum stays exactly 1.
  Tails at_edge(int k) const {
    const Tails* near = edges_.data() + edges_.size() / 2 + k;
    const double bend =
        resolved ? (between(near[0], near[1]) - between(near[-1], near[0])) / 24 : 0;
    return {near->below - bend, near->above + bend};
  }

  // Anywhere, from a table.
  Tails at(double distance) const {
    const double place = std::asinh((distance - centre_) / width_) / kTableStep;
    const double whole = std::floor(place), u = place - whole;
    const Tails* near = table_.data() + table_.size() / 2 + static_cast<int>(whole);
    const auto cubic = [&](double Tails::*side) {
      return u * (u - 1) * ((u + 1) * (near[2].*side) - (u - 2) * (near[-1].*side)) / 6 +
             (u + 1) * (u - 2) * ((u - 1) * (near[0].*side) - u * (near[1].*side)) / 2;
    };
    return {cubic(&Tails::below), cubic(&Tails::above)};
  }

  // Whether the law is wide enough to be sampled at points. If not, it is integrated over cells.
  bool resolved = false;
  // The mean that a skewed jump then loses by being rounded to whole cells.
  double rounding_bias = 0;

 private:
  double width_, centre_;
  std::vector<Tails> edges_, table_;
};

class Line final : public Chain {
 public:
  Line(const Model& model, const Settings& settings, const Context& context)
      : model_(model),
        context_(context),
        dt_(settings.dt),
        grid_(even_cells(model, settings, 0, context)) {
    add_outer_cells(settings.growth);
    landed_ = moved_ = exit_ = Vector(grid_.size());
    even_ = convolved_ = grid::Field(1, even_count());
    start(model);
    if (model.load.levy.empty()) {
      const double sd = std::sqrt(model.greatest_intensity(dt_) * dt_);
      check_cells(2 * grid::kKernelSds * sd / grid_.spacing, context);
    } else {
      build_stable_kernel();
    }
    build_moves(0);
  }

  void step(double time) override {
    if (time > 0 && model_.system.depends_on_time()) build_moves(time);
    if (model_.load.levy.empty() && model_.intensity(time) != noise_intensity_) {
      build_white_kernel(model_.intensity(time));
    }
    drift();
    jump();
    const auto first = landed_.begin() + first_safe_, end = first + masses.columns();
    std::copy(first, end, masses.row(0));
    ledger.failed += std::inner_product(exit_.begin(), exit_.end(), moved_.begin(), 0.0) +
                     std::accumulate(landed_.begin(), first, 0.0) +
                     std::accumulate(end, landed_.end(), 0.0);
  }

 private:
  void add_outer_cells(double growth) {
    const Cells even = grid_;
    const double lower = even.edges.front(), upper = even.edges.back();
    const Vector pull = drift_at(even, 0);
    const auto overshoot = [&](double outwards) {
      return 3 + static_cast<int>(
                     std::clamp(2 * outwards * dt_ / even.spacing, 0.0, 1.0 * even.size()));
    };
    first_safe_ = lower == model_.lower ? overshoot(-pull.front()) : 0;
    const int beyond = upper == model_.upper ? overshoot(pull.back()) : 0;
    grid_ =
        Cells(lower - first_safe_ * even.spacing, even.spacing, first_safe_ + even.size() + beyond);
    cells = {even};
    if (!model_.load.levy.empty()) {
      const double reach = kTailReach * (upper - lower);
      for (Cells* each : {&grid_, cells.data()}) {
        if (first_safe_ == 0) each->stretch(std::max(lower - reach, model_.lower), growth);
        if (beyond == 0) each->stretch(std::min(upper + reach, model_.upper), growth);
      }
    }
  }

  Vector drift_at(const Cells& where, double time) const {
    const Vector x = where.centres(), times(where.size(), time);
    Vector pull = evaluate(model_.system.rate(0), {x.data(), times.data()}, x.size());
    const double shift =
        model_.load.levy.empty() ? 0 : model_.load.levy[0].scaled(model_.gain()).shift;
    for (int i = 0; i < where.size(); ++i) {
      if (std::isnan(pull[i])) model_.system.fail_not_finite({x[i]}, time);
      pull[i] += shift;
    }
    return pull;
  }

  void build_moves(double time) {
    const Cells& safe = cells[0];
    const Vector pull = drift_at(safe, time);
    const double lower = safe.edges[safe.first_even], upper = safe.edges[safe.end_even];
    moves_.assign(safe.size(), {});
    leaving_.clear();
    flinging_.clear();
    for (int i = 0; i < safe.size(); ++i) {
      const double x = safe.centre(i), mean = x + pull[i] * dt_ + bias_;
      const double before = x - (lower + upper) / 2, after = mean - (lower + upper) / 2;
      const bool flung =
          before * after < 0 && std::abs(after) > std::max(std::abs(before), (upper - lower) / 2);
      if (flung) flinging_.push_back(i);
      if (!grid_.covers(mean) || flung) {
        if (model_.has_barrier() && !model_.is_safe(mean)) leaving_.push_back(i);
      } else {
        moves_[i] = grid_.share_out(mean, resolved_);
      }
    }
  }

  void build_white_kernel(double intensity) {
    noise_intensity_ = intensity;
    kernel_ = grid::normal_weights(0, std::sqrt(intensity * dt_) / grid_.spacing);
    std::fill(exit_.begin(), exit_.end(), 0.0);
    double tail = 0;
    for (int distance = -kernel_.first; distance > 0; --distance) {
      tail += kernel_.weights[-kernel_.first - distance];
      if (distance > grid_.size()) continue;
      if (grid_.edges.front() <= model_.lower) exit_[distance - 1] += tail;
      if (grid_.edges.back() >= model_.upper) exit_[grid_.size() - distance] += tail;
    }
  }

  void build_stable_kernel() {
    const int count = even_count();
    check_cells(2.0 * grid_.size() * (grid_.size() - count), context_);
    const Jumps law(model_.load.levy[0], model_.gain(), dt_, grid_.spacing, count,
                    grid_.edges.back() - grid_.edges.front(), context_);
    resolved_ = law.resolved;
    bias_ = law.rounding_bias;
    kernel_ = {1 - count, {}};
    for (int k = count - 1; k > -count; --k) {
      kernel_.weights.push_back(between(law.at_edge(k - 1), law.at_edge(k)));
    }
    uneven_.resize(grid_.size());
    run_tasks(uneven_.size(), context_.part(0, 0), [&](std::size_t source, const Context&) {
      build_jumps_from(static_cast<int>(source), law);
    });
  }

  void build_jumps_from(int source, const Jumps& law) {
    const auto tails = [&](int edge) {
      const bool even = is_even(source) && edge >= grid_.first_even && edge <= grid_.end_even;
      return even ? law.at_edge(edge - source - 1)
                  : law.at(grid_.edges[edge] - grid_.centre(source));
    };
    Vector& jumps = uneven_[source];
    Tails lower = tails(0);
    if (grid_.edges.front() <= model_.lower) exit_[source] += lower.below;
    for (int target = 0; target < grid_.size(); ++target) {
      const bool in_kernel = is_even(source) && is_even(target);
      if (in_kernel) target = grid_.end_even - 1;
      const Tails upper = tails(target + 1);
      if (!in_kernel) jumps.push_back(between(lower, upper));
      lower = upper;
    }
    if (grid_.edges.back() >= model_.upper) exit_[source] += lower.above;
  }

  void drift() {
    const double* safe = masses.row(0);
    std::fill(moved_.begin(), moved_.end(), 0.0);
    for (std::size_t i = 0; i < moves_.size(); ++i) {
      if (!(std::abs(safe[i]) < grid::kLeastMass)) moves_[i].add_to(moved_.data(), safe[i]);
    }
    for (const int i : leaving_) ledger.failed += safe[i];
    for (const int i : flinging_) flung_ += safe[i];
    if (flung_ > kMostFlung) {
      throw LongStep{
          "where the drift is steep, the Euler step flings over 0.1% of the probability "
          "ever further out",
          kNaN, kNaN};
    }
  }

  void jump() {
    const int count = even_count(), first = grid_.first_even;
    even_.reserve_margin(-kernel_.first);
    std::copy_n(&moved_[first], count, even_.row(0));
    grid::convolve(even_, convolved_, grid::kForced, kernel_, 0, 1);
    Vector outer(grid_.size() - count);
    std::fill(landed_.begin(), landed_.end(), 0.0);
    std::copy_n(convolved_.row(0), count, &landed_[first]);
    for (int i = 0; i < grid_.size() && !outer.empty(); ++i) {
      add_scaled(is_even(i) ? outer : landed_, moved_[i], uneven_[i]);
    }
    for (int k = 0; k < grid_.size() - count; ++k) landed_[k < first ? k : k + count] += outer[k];
  }

  bool is_even(int cell) const { return cell >= grid_.first_even && cell < grid_.end_even; }
  int even_count() const { return grid_.end_even - grid_.first_even; }

  const Model& model_;
  const Context& context_;
  double dt_;
  Cells grid_;  // with some beyond each barrier, where the drift may lead before the noise acts
  int first_safe_ = 0;
  bool resolved_ = true;
  double bias_ = 0, flung_ = 0, noise_intensity_ = -1;

  std::vector<Stencil> moves_;
  std::vector<int> leaving_;      // cells whose mean is off the grid, past a barrier
  std::vector<int> flinging_;     // cells whose mean overshoots to further out than they are
  Stencil kernel_;                // between even cells
  Vector exit_;                   // from each cell, off the grid past a barrier
  std::vector<Vector> uneven_;    // from each cell, to all that the kernel leaves out
  Vector moved_, landed_;         // on the whole grid, after the drift and after the jump
  grid::Field even_, convolved_;  // the even cells, before and after the kernel
};

}  // namespace

std::unique_ptr<Chain> line_chain(const Model& model, const Settings& settings,
                                  const Context& context) {
  return std::make_unique<Line>(model, settings, context);
}

}  // namespace randvib::paper_grids
