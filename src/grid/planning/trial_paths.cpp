#include "grid/planning/trial_paths.h"

#include <algorithm>

namespace randvib::grid {
namespace {

// The uniforms are the time and the two widths.
Program rate_program(const Model& model, const Box& limits) {
  Graph graph;
  const Exprs point = graph.inputs(2);
  const Expr time = graph.uniform();
  std::array<Exprs, 2> slopes;
  for (int axis = 0; axis < 2; ++axis) {
    const Expr width = graph.uniform() + 1e-7 * apply(Op::abs, point[axis]);
    Exprs above = point, below = point;
    above[axis] = point[axis] + width;
    below[axis] = point[axis] - width;
    const Exprs high = model.drift(above, time, limits), low = model.drift(below, time, limits);
    const Expr inverse = 0.5 * width / (width * width + 1e-200);
    for (int d = 0; d < 2; ++d) {
      const Expr beyond_rounding =
          apply(Op::abs, high[d] - low[d]) - 1e-12 * apply(Op::abs, low[d]);
      slopes[axis].push_back(apply(Op::max, beyond_rounding, 0.0) * inverse);
    }
  }
  const Expr turning = apply(Op::sqrt, slopes[0][1] * slopes[1][0]);
  return {graph, {turning + apply(Op::max, slopes[0][0], slopes[1][1])}};
}

// Where the cubic through both ends and their slopes turns, if it does, and otherwise the end.
Expr turning_value(Expr from, Expr to, Expr first, Expr last) {
  const Expr s = apply(Op::select, apply(Op::less, first * last, 0.0), first / (first - last),
                       from.graph->constant(1));
  const Expr rise = to - from;
  return from + s * (rise + (1 - s) * ((1 - s) * (first - rise) + s * (rise - last)));
}

// The next state, and then the farthest that it went on the way.
Program step_program(const Model& model, const Box& limits) {
  Graph graph;
  const Exprs point = graph.inputs(2);
  const Expr time = graph.uniform(), dt = graph.uniform();
  std::array<Exprs, 3> slopes;
  Exprs outputs = runge_kutta(point, dt, [&](const Exprs& state, int stage) {
    return slopes[stage] = model.drift(state, time + dt * (1e-9 + stage * (0.5 - 1e-9)), limits);
  });
  for (int axis = 0; axis < 2; ++axis) {
    outputs.push_back(limits[axis] == kWholeLine
                          ? outputs[axis]
                          : turning_value(point[axis], outputs[axis], dt * slopes[0][axis],
                                          dt * slopes[2][axis]));
  }
  return {graph, outputs};
}

// Chambers, Mallows and Stuck (1976).
double stable_increment(const LevyNoise& noise, double dt, Stream& random) {
  const double alpha = noise.alpha, angle = kPi * (random.uniform() - 0.5);
  const double wait = random.exponential(), scale = noise.scale * std::pow(dt, 1 / alpha);
  if (alpha == 1) {
    const double lever = kPi / 2 + noise.beta * angle;
    const double tilt = std::log(scale * lever / (kPi / 2 * wait * std::cos(angle)));
    return 2 / kPi * scale * (lever * std::tan(angle) + noise.beta * tilt);
  }
  const double turn = std::atan(noise.beta * std::tan(kPi * alpha / 2));
  return scale * std::sin(alpha * angle + turn) /
         std::pow(std::cos(turn) * std::cos(angle), 1 / alpha) *
         std::pow(std::cos((1 - alpha) * angle - turn) / wait, (1 - alpha) / alpha);
}

}  // namespace

TrialPaths::TrialPaths(const Model& model, const Trial& trial, double horizon)
    : model_(model),
      limits_(trial.limits),
      noise_factor_(trial.noise_factor),
      horizon_(horizon),
      rate_program_(rate_program(model, limits_)),
      step_program_(step_program(model, limits_)),
      rate_evaluator_(rate_program_),
      step_evaluator_(step_program_),
      normals_(1, 0, Purpose::gaussian),
      random_(1, 0, Purpose::initial),
      states_{std::vector<double>(kPaths), std::vector<double>(kPaths)},
      rates_(kPaths) {
  model.initial.density ? start_from_table() : start_from_law();
  start_in(trial.stable_states);
  turns_ = states_;
}

void TrialPaths::start_from_law() {
  for (int axis = model_.first_axis(); axis < 2; ++axis) {
    const int state = model_.state[axis];
    for (int path = 0; path < kPaths; ++path) {
      const double sd = model_.initial.sd[state] * (path < kCold ? 1 : noise_factor_);
      states_[axis][path] = model_.initial.mean[state] + sd * random_.normal();
    }
  }
}

void TrialPaths::start_from_table() {
  const InitialDensity& table = *model_.initial.density;
  constexpr std::size_t kEvery = 13;
  for (const bool hot : {false, true}) {
    std::vector<double> sums;
    double sum = 0;
    for (std::size_t cell = 0; cell < table.mass.size(); cell += kEvery) {
      sums.push_back(sum += hot ? std::pow(table.mass[cell], 1 / (noise_factor_ * noise_factor_))
                                : table.mass[cell]);
    }
    for (int path = hot ? kCold : 0; path < (hot ? kPaths : kCold); ++path) {
      const auto found = std::lower_bound(sums.begin(), sums.end(), sum * random_.uniform());
      const std::size_t cell = kEvery * (found - sums.begin());
      for (int axis = model_.first_axis(); axis < 2; ++axis) {
        const int d = model_.state[axis];
        const std::size_t index = d == 0 ? cell % table.cells[0] : cell / table.cells[0];
        const double share = (static_cast<double>(index) + random_.uniform()) / table.cells[d];
        states_[axis][path] = table.lower[d] + share * (table.upper[d] - table.lower[d]);
      }
    }
  }
}

// Where the search may have missed one, a share of the paths keeps the user's start.
void TrialPaths::start_in(const stationary::StableStates& stable) {
  std::vector<Range> points;
  for (const Vector& states : stable.points) {
    const Range point{model_.is_plane() ? states[model_.state[kUnforced]] : 0,
                      states[model_.state[kForced]]};
    const auto within = [&](int axis) {
      return point[axis] >= limits_[axis][0] && point[axis] <= limits_[axis][1];
    };
    if (within(kUnforced) && within(kForced)) points.push_back(point);
  }
  const std::size_t shares = points.size() + (stable.is_complete ? 0 : 1);
  for (int path = 0; path < kPaths && !points.empty(); ++path) {
    if (path % shares == points.size()) continue;
    for (int axis = 0; axis < 2; ++axis) states_[axis][path] = points[path % shares][axis];
  }
}

void TrialPaths::load_block(Evaluator& evaluator, int first) const {
  for (int axis = 0; axis < 2; ++axis) {
    std::copy_n(&states_[axis][first], kLanes, evaluator.input(axis).data());
  }
}

const std::vector<double>& TrialPaths::rates(double time, Range width) {
  rate_evaluator_.set_uniform(0, time);
  for (int axis = 0; axis < 2; ++axis) rate_evaluator_.set_uniform(1 + axis, width[axis]);
  for (int first = 0; first < kPaths; first += kLanes) {
    load_block(rate_evaluator_, first);
    rate_evaluator_.run();
    const Lanes& found = rate_evaluator_.output(0);
    for (int k = 0; k < kLanes; ++k) rates_[first + k] = found[k] < kInfinity ? found[k] : 0;
  }
  return rates_;
}

void TrialPaths::copy_path(int from, int to) {
  for (auto& states : states_) states[to] = states[from];
  rates_[to] = rates_[from];
}

// Levy noise throws a few paths so far that they would set the step for all. The grid reaches that
// far anyway, so they start again from others.
bool TrialPaths::step(double time, double dt, double usual_rate) {
  for (int path = 0; path < kPaths && model_.has_heavy_tails(); ++path) {
    for (int tries = 0; tries < 20; ++tries) {
      const double size = std::abs(states_[kUnforced][path]) + std::abs(states_[kForced][path]);
      if (rates_[path] * dt < 1.5 && size < 1e-3 * kRunaway) break;
      copy_path(static_cast<int>(random_.below(kPaths)), path);
    }
  }
  if (!drift(time, dt)) return false;
  kick(time, dt, usual_rate);
  return true;
}

bool TrialPaths::drift(double time, double dt) {
  step_evaluator_.set_uniform(0, time);
  step_evaluator_.set_uniform(1, dt);
  for (int first = 0; first < kPaths; first += kLanes) {
    load_block(step_evaluator_, first);
    step_evaluator_.run();
    const Lanes &unforced = step_evaluator_.output(kUnforced),
                &forced = step_evaluator_.output(kForced);
    for (int k = 0; k < kLanes; ++k) {
      if (std::abs(unforced[k]) + std::abs(forced[k]) < kRunaway) continue;
      const Range before{states_[kUnforced][first + k], states_[kForced][first + k]};
      const bool overflowed =
          std::abs(before[0]) + std::abs(before[1]) > 1e15 || rates_[first + k] * time > 1e9;
      if (overflowed || !std::isnan(unforced[k] + forced[k])) return false;
      if (first >= kCold) model_.refuse_not_finite(before[0], before[1]);
      model_.system.fail_not_finite(model_.states_at(before[0], before[1]), time);
    }
    std::copy_n(unforced.data(), kLanes, &states_[kUnforced][first]);
    std::copy_n(forced.data(), kLanes, &states_[kForced][first]);
    for (int axis = 0; axis < 2; ++axis) {
      std::copy_n(step_evaluator_.output(2 + axis).data(), kLanes, &turns_[axis][first]);
    }
  }
  return true;
}

// Amplified paths must meet impulses however rare those are.
double TrialPaths::amplified_rate(const ImpulseTrain& train, double usual_rate) const {
  return std::max(train.rate, horizon_ < kInfinity ? 0.3 / horizon_ : 0.005 * usual_rate);
}

double TrialPaths::impulse_rate(double usual_rate) const {
  double sum = 0;
  for (const ImpulseTrain& train : model_.load.impulses) sum += amplified_rate(train, usual_rate);
  return sum;
}

double TrialPaths::impulse_sum(const ImpulseTrain& train, double expected) {
  double count = 0;
  if (expected > 20) {
    count = std::max(expected + std::sqrt(expected) * random_.normal(), 0.0);
  } else {
    double waited = random_.exponential();
    for (; waited < expected; waited += random_.exponential()) ++count;
  }
  return count == 0 ? 0 : count * train.mean + std::sqrt(count) * train.sd * random_.normal();
}

void TrialPaths::kick(double time, double dt, double usual_rate) {
  const Load& load = model_.load;
  const double sd = std::sqrt(load.mean_intensity(time, time + dt) * dt);
  std::vector<double>& forced = states_[kForced];
  Lanes draws;
  for (int first = 0; first < kPaths && sd > 0; first += kLanes) {
    normals_.normals(draws);
    for (int k = 0; k < kLanes; ++k)
      forced[first + k] += (first < kCold ? sd : noise_factor_ * sd) * draws[k];
  }
  for (const LevyNoise& noise : load.levy) {
    for (double& state : forced) state += stable_increment(noise, dt, random_);
  }
  for (const ImpulseTrain& train : load.impulses) {
    const double hot = amplified_rate(train, usual_rate) * dt;
    const double excess = (noise_factor_ - 1) * train.rate * dt * train.mean;
    for (int path = 0; path < kCold; ++path) forced[path] += impulse_sum(train, train.rate * dt);
    for (int path = kCold; path < kPaths; ++path) {
      forced[path] += noise_factor_ * impulse_sum(train, hot) - excess;
    }
  }
}

double TrialPaths::enforce_limits(Survey& survey, bool at_start) {
  if (limits_ == Box{kWholeLine, kWholeLine}) return 0;
  std::vector<int> stopped;
  std::array<std::vector<int>, 2> alive;
  turned_.fill({kInfinity, -kInfinity});
  for (int path = 0; path < kPaths; ++path) {
    bool beyond = false;
    for (int axis = 0; axis < 2; ++axis) {
      double& state = states_[axis][path];
      const double turn = turns_[axis][path];
      if (turn < limits_[axis][0] || turn > limits_[axis][1]) {
        state = turn;
      } else {
        turned_[axis] = {std::min(turned_[axis][0], turn), std::max(turned_[axis][1], turn)};
      }
      const double nearest = std::clamp(state, limits_[axis][0], limits_[axis][1]);
      if (nearest == state) continue;
      ++survey.hits[axis][state > nearest ? 1 : 0];
      state = nearest;
      beyond = true;
    }
    (beyond ? stopped : alive[path < kCold ? 0 : 1]).push_back(path);
  }
  extinct_ = stopped.size() == kPaths && !at_start;
  for (const int path : stopped) {
    const int own = path < kCold ? 0 : 1;
    const std::vector<int>& donors = alive[alive[own].empty() ? 1 - own : own];
    if (!donors.empty()) copy_path(donors[random_.below(donors.size())], path);
  }
  return 1 - static_cast<double>(alive[0].size()) / kCold;
}

}  // namespace randvib::grid
