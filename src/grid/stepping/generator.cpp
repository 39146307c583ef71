#include "grid/stepping/generator.h"

#include <algorithm>
#include <boost/math/constants/constants.hpp>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/zeta.hpp>

#include "grid/stepping/diffusion.h"

namespace randvib::grid {
namespace {

constexpr double kEulerGamma = boost::math::double_constants::euler;

// Every generator is made of fluxes through edges, so it conserves mass.
void add_flux(Field& generator, int source, int edge, double rate) {
  generator.row(source)[edge - 1] -= rate;
  generator.row(source)[edge] += rate;
}

// The mass of a cell, spread as a triangle between the centres of its neighbours.
struct Hat {
  std::array<double, 3> knots, bends;  // a bend is a change of slope
  double mean, variance;
};

Hat hat_of(const Axis& axis, int cell) {
  const double a = axis.position(std::max(cell - 0.5, 0.0)), b = axis.position(cell + 0.5);
  const double c = axis.position(std::min<double>(cell + 1.5, axis.cells));
  const double rise = 2 / (c - a) / (b - a), fall = 2 / (c - a) / (c - b);
  const double variance = ((b - a) * (b - a) + (c - b) * (c - b) + (b - a) * (c - b)) / 18;
  return {{a, b, c}, {rise, -rise - fall, fall}, (a + b + c) / 3, variance};
}

// Jumps longer than r come at the rate up r^-alpha upward and down r^-alpha downward. The flux is
// the finite part of the integral of the density against these, which for a hat is elementary.
class StableFlux {
 public:
  explicit StableFlux(const LevyNoise& noise)
      : alpha_(std::abs(noise.alpha - 1) < 1e-9 ? 1 : noise.alpha),
        up_(jump_rate({alpha_, noise.scale, noise.beta}, 1, 1)),
        down_(jump_rate({alpha_, noise.scale, noise.beta}, -1, 1)) {}

  double operator()(const Hat& hat, double edge) const {
    const double distance = edge - hat.mean;
    if (std::abs(distance) > 12 * (hat.knots[2] - hat.knots[0])) {
      const double spread = alpha_ * (alpha_ + 1) / 2 * hat.variance / (distance * distance);
      return strength(distance) * std::pow(std::abs(distance), -alpha_) * (1 + spread);
    }
    double flux = 0;
    for (int k = 0; k < 3; ++k) flux += hat.bends[k] * twice_integrated(edge - hat.knots[k]);
    return flux;
  }

  // What a broken line adds to the flux through the middle of a piece of some width, for each unit
  // of the density's curvature. It is the sum over the line's aliases, and only skewness leaves
  // any.
  double ripple(double width) const {
    if (alpha_ != 1) return ripple_at(alpha_, width);
    const double finite_part = (ripple_at(1 - 1e-4, width) + ripple_at(1 + 1e-4, width)) / 2;
    return finite_part + kEulerGamma * (up_ - down_) * width * width / 24;
  }

 private:
  double ripple_at(double alpha, double width) const {
    const double eta = -std::expm1((alpha - 2) * std::log(2.0)) * boost::math::zeta(3 - alpha);
    return 2 * (up_ - down_) * std::tgamma(1 - alpha) * std::sin(kPi * alpha / 2) * eta *
           std::pow(width / (2 * kPi), 3 - alpha);
  }

  double strength(double distance) const { return distance > 0 ? up_ : -down_; }

  double twice_integrated(double distance) const {
    const double r = std::abs(distance);
    if (r == 0) return 0;
    if (alpha_ == 1) return strength(distance) * r * (std::log(r) - 1 + kEulerGamma);
    return strength(distance) * std::pow(r, 2 - alpha_) / ((1 - alpha_) * (2 - alpha_));
  }

  double alpha_, up_, down_;
};

std::array<int, 2> edges_that_jumps_cross(const Axis& axis) {
  return {axis.ends[0] == End::far ? 1 : 0, axis.cells - (axis.ends[1] == End::far ? 1 : 0)};
}

void remove_ripples(Field& generator, const StableFlux& flux, const Axis& axis) {
  for (int e = 2; e + 2 <= axis.cells; ++e) {
    const double width = axis.width(e), size = flux.ripple(width) / (2 * width * width);
    for (int cell = e - 2; cell < e + 2; ++cell) {
      const double sign = cell == e || cell == e - 1 ? 1 : -1;
      add_flux(generator, cell, e, sign * size / axis.width(cell + 0.5));
    }
  }
}

// From alpha = 1 up, skewed noise creeps over the barrier on its light side, driven by the drift
// that makes up for the jumps the other way. That flux comes from mass beyond the edge, and at a
// barrier there is none, so the barrier would reflect. The last cell is therefore drained as it
// would be on the heavy side, which moves the barrier by less than that cell.
void add_creeping(Field& generator, const LevyNoise& noise, const Axis& axis) {
  const int side = noise.beta < 0 ? 1 : 0;
  if (noise.alpha < 1 || axis.ends[side] != End::barrier) return;
  const int cell = side * (axis.cells - 1), edge = side * axis.cells;
  const StableFlux symmetric({noise.alpha, noise.scale, 0});
  add_flux(generator, cell, edge,
           2 * std::abs(noise.beta) * symmetric(hat_of(axis, cell), axis.position(edge)));
}

// A cell and its hat together blur the density by a quarter of a squared cell in variance, which
// the shares given to the neighbours' hats take back.
void add_levy(Field& generator, const LevyNoise& noise, const Axis& axis, const Tick& tick) {
  const StableFlux flux(noise);
  const std::vector<double> edges = axis.edges();
  const auto [first, last] = edges_that_jumps_cross(axis);
  for (int cell = 0; cell < axis.cells; ++cell) {
    const Hat hat = hat_of(axis, cell);
    for (int e = first; e <= last; ++e) {
      const double rate = flux(hat, edges[e]);
      add_flux(generator, cell, e, 1.25 * rate);
      add_flux(generator, std::max(cell - 1, 0), e, -0.125 * rate);
      add_flux(generator, std::min(cell + 1, axis.cells - 1), e, -0.125 * rate);
    }
    tick(30.0 * axis.cells);
  }
  if (noise.beta == 0) return;
  remove_ripples(generator, flux, axis);
  add_creeping(generator, noise, axis);
}

// The mean of shares_below() over a normal law, given that it lies within `range` in a cell.
Weights mean_shares(const Axis& axis, int cell, Range range, double mean, double sd) {
  using Gauss = boost::math::quadrature::gauss<double, 4>;  // lists the positive nodes
  const int panels = static_cast<int>(std::ceil((range[1] - range[0]) / (0.7 * sd)));
  Weights sums{};
  double total = 0;
  for (int point = 0; point < 4 * panels; ++point) {
    const int panel = point / 4;
    const double node = (point % 4 < 2 ? -0.5 : 0.5) * Gauss::abscissa()[point % 2];
    const double state = range[0] + (range[1] - range[0]) * (panel + 0.5 + node) / panels;
    const double weight = Gauss::weights()[point % 2] * normal_density((state - mean) / sd);
    const Weights shares = shares_below(axis.index(state) - cell);
    for (int s = 0; s < kStencil; ++s) sums[s] += weight * shares[s];
    total += weight;
  }
  for (double& sum : sums) sum /= total;
  return sums;
}

// For each cell, the share of its mass that lies below a point with a normal law.
std::vector<double> shares_below_normal(const Axis& axis, const std::vector<double>& edges,
                                        double mean, double sd) {
  std::vector<double> below(axis.cells);
  const auto add = [&](int cell, const Weights& shares, double chance) {
    for (int s = std::max(kReach - cell, 0); s < kStencil && cell + s - kReach < axis.cells; ++s) {
      below[cell + s - kReach] += chance * (shares[s] - (s < kReach ? 1 : 0));
    }
  };
  const bool sharp = sd < 1e-6 * axis.step;
  for (int cell = 0; cell < axis.cells; ++cell) {
    const double lower = edges[cell] - mean, upper = edges[cell + 1] - mean;
    if (sharp) {
      if (upper <= 0) below[cell] += 1;
      if (lower <= 0 && upper > 0) add(cell, shares_below(axis.index(mean) - cell), 1);
      continue;
    }
    below[cell] += normal_above(upper / sd);
    const Range range{mean + std::max(lower, -9 * sd), mean + std::min(upper, 9 * sd)};
    if (range[0] >= range[1]) continue;
    add(cell, mean_shares(axis, cell, range, mean, sd), normal_between(lower / sd, upper / sd));
  }
  return below;
}

void add_impulses(Field& generator, const ImpulseTrain& train, const Axis& axis, const Tick& tick) {
  const std::vector<double> edges = axis.edges();
  const auto [first, last] = edges_that_jumps_cross(axis);
  for (int e = first; e <= last; ++e) {
    const auto stays = shares_below_normal(axis, edges, edges[e] - train.mean, train.sd);
    for (int cell = 0; cell < axis.cells; ++cell) {
      add_flux(generator, cell, e, train.rate * ((cell < e ? 1 : 0) - stays[cell]));
    }
    tick(150.0 * axis.cells);
  }
}

void add_stretched_white(Field& generator, double intensity, const Axis& axis) {
  for (int cell = 0; cell < axis.cells; ++cell) {
    const auto [down, up] = white_rates(axis, cell, intensity);
    add_flux(generator, cell, cell, -down);
    add_flux(generator, cell, cell + 1, up);
  }
}

// The slope at an edge to sixth order. Past an end the density is the negative of its image.
void add_white(Field& generator, double intensity, const Axis& axis) {
  if (axis.stretch > 0) return add_stretched_white(generator, intensity, axis);
  static constexpr std::array<double, 3> kSlope{245.0 / 180, -25.0 / 180, 2.0 / 180};
  const double rate = intensity / (2 * axis.step * axis.step);
  for (int e = 0; e <= axis.cells; ++e) {
    for (int k = 0; k < 3; ++k) {
      const int below = e - 1 - k, above = e + k, count = axis.cells;
      const double flux = rate * kSlope[k];
      add_flux(generator, below < 0 ? -1 - below : below, e, below < 0 ? -flux : flux);
      add_flux(generator, above < count ? above : 2 * count - 1 - above, e,
               above < count ? -flux : flux);
    }
  }
}

// In cells per unit of time. A drift that may jump is averaged over a cell's width.
double edge_speed(const Model& model, const Axis& axis, int edge) {
  const bool inside = edge > 0 && edge < axis.cells;
  const int points = inside && model.drift_jumps(kForced) ? 64 : 1;
  double sum = 0;
  for (int k = 0; k < points; ++k) {
    const double state = axis.position(edge + (k + 0.5) / points - 0.5);
    sum += model.drift(kForced, 0, state, 0);
    if (std::isnan(sum)) model.refuse_not_finite(0, state);
  }
  return sum / points / axis.width(edge);
}

// The limit of Remap for short steps, with the same rule for ghosts.
void add_drift(Field& generator, const Model& model, const Axis& axis, double fastest) {
  const std::function<void(int, int, double)> add = [&](int source, int edge, double flux) {
    if (source >= 0 && source < axis.cells) return add_flux(generator, source, edge, flux);
    const int side = source < 0 ? 0 : 1, inward = 1 - 2 * side;
    const bool leaves = inward * edge_speed(model, axis, side * axis.cells) < 0;
    if (axis.ends[side] != End::barrier || !leaves) return;
    static constexpr std::array<double, 4> kCubic{4, -6, 4, -1};
    for (int k = 0; k < 4; ++k) add(source + inward * (k + 1), edge, kCubic[k] * flux);
  };
  for (int e = 0; e <= axis.cells; ++e) {
    const double speed = std::clamp(edge_speed(model, axis, e), -fastest, fastest);
    const int upwind = speed > 0 ? e - 1 : e;
    if (upwind < 0 || upwind == axis.cells) continue;
    const Weights weights = density_weights(e - upwind);
    for (int s = 0; s < kStencil; ++s) add(upwind + s - kReach, e, speed * weights[s]);
  }
}

}  // namespace

double jump_rate(const LevyNoise& noise, double direction, double distance) {
  return std::tgamma(noise.alpha) * std::sin(kPi * noise.alpha / 2) / kPi *
         (1 + direction * noise.beta) * std::pow(noise.scale / distance, noise.alpha);
}

void multiply_ticking(const Field& from, const Field& matrix, Field& to, const Tick& tick) {
  constexpr int kBatch = 48;
  for (int row = 0; row < from.rows(); row += kBatch) {
    const int end = std::min(row + kBatch, from.rows());
    multiply(from, matrix, to, row, end);
    tick(0.04 * (end - row) * matrix.rows() * matrix.span());
  }
}

Range white_rates(const Axis& axis, int cell, double intensity) {
  const auto conductance = [&](int e) {
    return (e == 0 || e == axis.cells ? 1 : 0.5) / axis.width(e);
  };
  const double density = intensity / axis.width(cell + 0.5);
  return {conductance(cell) * density, conductance(cell + 1) * density};
}

Field jump_generator(const Load& load, const Axis& axis, const Tick& tick) {
  Field generator(axis.cells, axis.cells);
  for (const LevyNoise& noise : load.levy) add_levy(generator, noise, axis, tick);
  for (const ImpulseTrain& train : load.impulses) add_impulses(generator, train, axis, tick);
  return generator;
}

Field whole_generator(const Model& model, const Axis& axis, double rate, const Tick& tick) {
  Field generator = jump_generator(model.load, axis, tick);
  if (model.has_varying_gains()) {
    Diffusion(model, {Axis(), axis})
        .list_fluxes(0, [&](int /*row*/, int source, int edge, double flux) {
          add_flux(generator, source, edge, flux);
        });
  } else {
    add_white(generator, model.load.intensity(0), axis);
  }
  add_drift(generator, model, axis, 1e24 * rate);
  return generator;
}

Transition::Transition(const Field& generator, double duration, double longest, int halvings,
                       const Tick& tick)
    : change_(generator), product_(generator), step_(duration) {
  double norm = 0;
  for (int i = 0; i < generator.rows(); ++i) {
    double sum = 0;
    for (int j = 0; j < generator.columns(); ++j) sum += std::abs(generator.row(i)[j]);
    norm = std::max(norm, sum);
  }
  while (norm * step_ > 0.25 || step_ > longest) step_ /= 2;
  step_ = std::ldexp(step_, -halvings);
  Field scaled = generator;
  scaled.combine(step_, generator, 0);
  change_.combine(0, scaled, 0.25);
  for (int power = 3; power > 0; --power) {
    multiply_ticking(change_, scaled, product_, tick);
    std::swap(change_, product_);
    change_.combine(1.0 / power, scaled, 1.0 / power);
  }
}

// Rounding would otherwise make mass, twice as much at each doubling.
void Transition::double_step(const Tick& tick) {
  multiply_ticking(change_, change_, product_, tick);
  change_.combine(2, product_, 1);
  for (int i = 0; i < change_.rows(); ++i) {
    double* row = change_.row(i);
    double sum = 0;
    for (int j = -1; j <= change_.columns(); ++j) sum += j == i ? 0 : row[j];
    row[i] = -sum;
  }
  step_ *= 2;
}

Field Transition::matrix() const {
  Field matrix = change_;
  for (int i = 0; i < matrix.rows(); ++i) matrix.row(i)[i] += 1;
  return matrix;
}

}  // namespace randvib::grid
