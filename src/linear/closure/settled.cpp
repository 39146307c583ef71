// The stationary solution is a law that the linearised system gives back. A guess at it holds the
// means, the logarithms of the deviations, and the correlations.
#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

#include "core/errors.h"
#include "linear/closure/closure.h"
#include "stationary/stable_states.h"

namespace randvib::linear {
namespace {

// Of the residual: where the iteration stops, what will do once it has stalled, and how near two
// guesses are to be one solution.
constexpr double kSolved = 1e-10, kNearlySolved = 1e-5, kSameSolution = 0.01;
constexpr int kMostIterations = 150, kStalled = 6, kMostRetreats = 25, kMostHesitations = 3;
constexpr std::size_t kRemembered = 6;  // steps, by Anderson's acceleration
constexpr double kLongestStep = 1, kRankThreshold = 1e-8;
// The factors on the deviations of a solution from which others are sought.
constexpr std::array<double, 4> kOtherAmplitudes{1 / 30.0, 1 / 4.0, 4, 30};
constexpr double kFragileAmplitude = 4;
constexpr int kWidestSearch = 40;  // in octaves of amplitude, for a start that is stable
constexpr int kMostSearchedStates = 12;
constexpr std::size_t kMostEquilibria = 8;

Row merged_row(const Row& row) {
  std::map<int, double> sums;
  for (const auto& [column, entry] : row) sums[column] += entry;
  return {sums.begin(), sums.end()};
}

// Each noise becomes a load of its own, after those of the system. `pull` holds every state to
// `rest`.
System equivalent_system(const System& system, const Equivalent& equivalent, double pull = 0,
                         const Vector& rest = {}) {
  std::vector<std::string> loads = system.loads;
  loads.resize(loads.size() + equivalent.noises.size());
  System linear(system.names, loads, {});
  std::copy(system.steady.begin(), system.steady.end(), linear.steady.begin());
  std::vector<Row> rows;
  std::vector<Formula> constants;
  for (int i = 0; i < system.size(); ++i) {
    Row row = equivalent.rates[i].terms;
    if (pull > 0) row.emplace_back(i, -pull);
    int column = system.load_argument(system.load_count());
    for (const Vector& gains : equivalent.noises) row.emplace_back(column++, gains[i]);
    rows.push_back(merged_row(row));
    constants.emplace_back(equivalent.rates[i].constant + (pull > 0 ? pull * rest[i] : 0));
  }
  linear.set_rates(std::move(rows), std::move(constants));
  return linear;
}

LinearOutput output_of(const System& system, const LinearModel& model, const Affine& line) {
  LinearOutput output{"", Vector(model.size()), Vector(model.load_count()), line.constant};
  for (const auto& [column, entry] : line.terms) {
    const int load = column - system.load_argument(0);
    if (load < 0) {
      output.row[column] += entry * model.scale[column];
    } else {
      output.feedthrough[load] += entry;
      output.offset += entry * system.steady[load];
    }
  }
  return output;
}

// A guess, the linear system that it makes, and the law that this gives back less the guess.
struct Trial {
  Vector guess, residual;
  LinearProblem problem;
  int iterations = 0;
};

class FixedPoint {
 public:
  // Every random load is `gain` times as large.
  FixedPoint(Closure& closure, const Context& context, double gain = 1)
      : closure_(closure),
        context_(context),
        power_(gain * gain),
        count_(closure.terms.combinations().size()),
        size_(2 * count_ + closure.terms.pairs().size()) {}

  // Nothing if the linearised system is not finite, or never settles.
  std::optional<Trial> attempt(const Vector& guess) {
    context_.report(0);
    const std::optional<Equivalent> equivalent = closure_.linearise(law_at(guess), 0);
    was_not_finite = was_not_finite || !equivalent;
    if (!equivalent) return {};
    try {
      Trial trial{
          guess, {}, problem_of(*equivalent, equivalent_system(closure_.system, *equivalent))};
      trial.residual = response_of(trial.problem);
      add_scaled(trial.residual, -1, guess);
      return trial;
    } catch (const StationaryError&) {
      if (count_ == 0) throw;
      was_unstable = true;
      return {};
    }
  }

  // From the response about `rest`, with enough of a pull to make that stable. Its amplitude is
  // then changed by ever more, until the system itself is stable.
  std::optional<Trial> start(const Vector& rest) {
    const Vector guess = held_response(rest);
    for (int k = 0; k <= 2 * kWidestSearch; ++k) {
      const int octaves = k % 2 == 0 ? -k / 2 : (k + 1) / 2;
      if (auto trial = attempt(amplified(guess, std::exp2(octaves)))) return trial;
    }
    return {};
  }

  // Nothing if it does not converge, or comes to one of the `known` solutions.
  std::optional<Trial> iterate(std::optional<Trial> trial, const std::vector<Trial>& known) {
    std::deque<std::pair<Vector, Vector>> history;
    double best = kInfinity;
    for (int k = 1, stalled = 0; trial && k <= kMostIterations; ++k) {
      for (const Trial& solution : known) {
        Vector gap = solution.guess;
        add_scaled(gap, -1, trial->guess);
        if (length(gap, trial->guess) < kSameSolution) return {};
      }
      const double miss = length(trial->residual, trial->guess);
      stalled = miss < best / 2 ? 0 : stalled + 1;
      best = std::min(best, miss);
      trial->iterations = k;
      if (miss < kSolved || (miss < kNearlySolved && stalled >= kStalled)) return trial;
      trial = advance(*trial, next_step(*trial, history));
    }
    return {};
  }

  Vector amplified(Vector guess, double factor) const {
    for (std::size_t i = 0; i < count_; ++i) guess[count_ + i] += std::log(factor);
    return guess;
  }

  CombinationLaw law_at(const Vector& guess) const {
    const double* first = guess.data();
    CombinationLaw law{{first, first + count_},
                       {first + count_, first + 2 * count_},
                       {first + 2 * count_, first + size_}};
    for (double& sd : law.sd) sd = std::exp(sd);
    return law;
  }

  bool was_unstable = false, was_not_finite = false;  // at any attempt

 private:
  LinearProblem problem_of(const Equivalent& equivalent, const System& linear) const {
    Load load;
    load.spectra = closure_.load.spectra;
    for (Spectrum& spectrum : load.spectra) spectrum.factor *= power_;
    for (int k = closure_.system.load_count(); k < linear.load_count(); ++k)
      load.white.push_back({power_, Formula(), k});
    LinearProblem problem(linear, load, {kInfinity}, context_);
    for (const Affine& line : equivalent.outputs) {
      problem.outputs.push_back(output_of(closure_.system, problem.model, line));
      problem.outputs.back().name = closure_.output_names[problem.outputs.size() - 1];
    }
    return problem;
  }

  Vector response_of(const LinearProblem& problem) const {
    if (count_ == 0) return {};
    CovarianceJob job{problem.model, problem.modes, {}, self_pairings(static_cast<int>(count_))};
    for (const Row& row : closure_.terms.combinations())
      job.outputs.push_back(output_of(closure_.system, problem.model, {0, row}));
    for (const auto& [i, j] : closure_.terms.pairs()) job.pairings.push_back({i, j});
    const GaussianResponse response = gaussian_response(problem, job, context_);
    const CombinationLaw law =
        closure_.law_of(response.means.values, response.covariances.value.values);
    Vector guess = law.mean;
    for (const double sd : law.sd) guess.push_back(std::log(sd));
    guess.insert(guess.end(), law.correlation.begin(), law.correlation.end());
    return guess;
  }

  // With the means of `rest`. Deviations of 1 stand in for a system that has no line there.
  Vector held_response(const Vector& rest) {
    constexpr double kPullShare = 0.05, kNarrow = 1e-6;
    const Vector arguments = closure_.system.arguments(rest, 0);
    Vector guess(size_);
    for (std::size_t i = 0; i < count_; ++i) {
      for (const auto& [column, entry] : closure_.terms.combinations()[i])
        guess[i] += entry * arguments[column];
    }
    const auto equivalent = closure_.linearise(law_at(amplified(guess, kNarrow)), 0);
    if (!equivalent || count_ == 0) return guess;
    const Modes modes(LinearModel(equivalent_system(closure_.system, *equivalent)));
    const double pull = std::max(-2 * modes.slowest_decay, 0.0) +
                        kPullShare * (modes.fastest > kNarrow ? modes.fastest : 1);
    const Vector held = response_of(
        problem_of(*equivalent, equivalent_system(closure_.system, *equivalent, pull, rest)));
    std::copy(held.data() + count_, held.data() + size_, guess.data() + count_);
    return guess;
  }

  // A mean is measured by its deviation, and a share of its own size.
  Vector weighed(Vector change, const Vector& guess, double share = 1e-3) const {
    for (std::size_t i = 0; i < count_; ++i)
      change[i] /= std::exp(guess[count_ + i]) + share * std::abs(guess[i]);
    return change;
  }

  double length(const Vector& change, const Vector& guess) const {
    return largest_size(weighed(change, guess));
  }

  // A step against the residual would lead to a solution that repels, and that no response has.
  Vector next_step(const Trial& trial, std::deque<std::pair<Vector, Vector>>& history) const {
    const Vector residual = weighed(trial.residual, trial.guess);
    Matrix changes(static_cast<int>(size_), 0), moves = changes;
    for (auto [guess, other] : history) {
      add_scaled(other, -1, trial.residual);
      add_scaled(guess, -1, trial.guess);
      add_scaled(guess, 1, other);
      other = weighed(other, trial.guess);
      changes.values.insert(changes.values.end(), other.begin(), other.end());
      moves.values.insert(moves.values.end(), guess.begin(), guess.end());
      moves.columns = ++changes.columns;
    }
    Vector step = trial.residual;
    if (!history.empty())
      add_scaled(step, -1, moves * solve_shortest(changes, residual, kRankThreshold));
    if (!(dot(weighed(step, trial.guess), residual) > 0)) {
      history.clear();
      step = trial.residual;
    }
    history.emplace_back(trial.guess, trial.residual);
    if (history.size() > std::min(kRemembered, size_)) history.pop_front();
    return step;
  }

  // Retreats from a system that never settles, and a few times from a larger residual.
  std::optional<Trial> advance(const Trial& from, const Vector& step) {
    double share = std::min(1.0, kLongestStep / largest_size(weighed(step, from.guess, 1)));
    const double miss = length(from.residual, from.guess);
    for (int k = 0, hesitations = 0; k < kMostRetreats; ++k, share /= 2) {
      Vector guess = from.guess;
      add_scaled(guess, share, step);
      for (std::size_t i = 2 * count_; i < size_; ++i) guess[i] = std::clamp(guess[i], -1.0, 1.0);
      std::optional<Trial> trial = attempt(guess);
      if (!trial) continue;
      if (length(trial->residual, guess) < 2 * miss || ++hesitations > kMostHesitations)
        return trial;
    }
    return {};
  }

  Closure& closure_;
  const Context& context_;
  const double power_;
  const std::size_t count_, size_;  // of the combinations, and of a guess
};

// The start, and the stable equilibria of a system that is small enough to search.
std::vector<Vector> resting_states(const Closure& closure, const Initial& initial,
                                   const Context& context) {
  std::vector<Vector> states;
  if (closure.system.size() <= kMostSearchedStates && !closure.system.is_linear())
    states =
        stationary::find_stable_states(closure.system, closure.load, initial.mean, context).points;
  if (states.size() > kMostEquilibria) states.resize(kMostEquilibria);
  states.erase(std::remove(states.begin(), states.end(), initial.mean), states.end());
  states.insert(states.begin(), initial.mean);
  return states;
}

[[noreturn]] void refuse_unsettled(bool has_started, const FixedPoint& search) {
  const char* cause = "the variances never settle";
  if (search.was_unstable) {
    cause = has_started ? "the variances grow or shrink until the linearised system is unstable"
                        : "the linearised system is unstable or free to drift at every amplitude";
  } else if (search.was_not_finite) {
    cause = "a formula is NaN or infinite within the reach of a normal law";
  }
  throw NumericalError(message("Statistical linearisation does not converge: ", cause,
                               ". The response may have no stationary law, or one far from normal. "
                               "Use monte_carlo(), or ask about finite `times`."));
}

// A hysteretic state that is amplified past its yield is unstable too, but no load takes it there.
bool is_fragile(Closure& closure, const Trial& solution, const Context& context) {
  FixedPoint search(closure, context, kFragileAmplitude);
  search.attempt(search.amplified(solution.guess, kFragileAmplitude));
  return search.was_unstable && !search.iterate(search.attempt(solution.guess), {});
}

}  // namespace

SettledClosure settle(Closure& closure, const Initial& initial, Omissions& omissions,
                      const Context& context) {
  FixedPoint search(closure, context);
  std::vector<Trial> solutions;
  bool has_started = false;
  const auto pursue = [&](std::optional<Trial> trial) {
    has_started = has_started || trial;
    if (auto solution = search.iterate(std::move(trial), solutions))
      solutions.push_back(std::move(*solution));
  };
  for (const Vector& rest : resting_states(closure, initial, context)) pursue(search.start(rest));
  if (solutions.empty()) refuse_unsettled(has_started, search);
  for (const double factor : kOtherAmplitudes)
    pursue(search.attempt(search.amplified(solutions[0].guess, factor)));

  Vector means, variances;
  for (const Trial& solution : solutions) {
    const ExactMoments first = exact_moments(solution.problem, context)[0];
    means.push_back(first.mean);
    variances.push_back(first.variance);
  }
  const double largest = *std::max_element(variances.begin(), variances.end());
  const auto is_largest = [&](double variance) {
    return variance >= (1 - kSameSolution) * largest;
  };
  const auto chosen =
      std::find_if(variances.begin(), variances.end(), is_largest) - variances.begin();
  const Trial& solution = solutions[chosen];
  means.erase(means.begin() + chosen);
  variances.erase(variances.begin() + chosen);
  const bool can_escape = is_fragile(closure, solution, context);
  closure.linearise(search.law_at(solution.guess), 0);
  Vector spreads;
  for (const ExactMoments& moments : exact_moments(solution.problem, context))
    spreads.push_back(moments.variance);
  closure.note_omissions(spreads, omissions);
  return {solution.problem, solution.iterations, means, variances, can_escape};
}

}  // namespace randvib::linear
