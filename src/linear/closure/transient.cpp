// The moment equations of Gaussian closure, from a start. White noise feeds the covariance. A
// spectral load is a sum of waves with independent normal amplitudes, and the response to each is
// followed beside it.
#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "core/quadrature.h"
#include "linear/closure/closure.h"
#include "linear/harmonics.h"
#include "model/time_features.h"

namespace randvib::linear {
namespace {

constexpr double kStepTolerance = 1e-6;  // of a step, as a share of each state's spread so far
constexpr double kFaintState = 1e-6;     // the least spread that counts, as a share of the largest
// A response that starts from nothing has no relative accuracy at first. So a few steps of this
// share of the time are taken whatever their error.
constexpr double kShortestStep = 1e-9;
constexpr int kMostBlindSteps = 200, kMostSteps = 200000;
constexpr double kBandAngle = 20;  // the radians over the whole time that one Kronrod panel follows
constexpr double kFeatureAngle = 0.5;

// Dormand and Prince (1980). The last row is the step, and its slope the first of the next.
constexpr int kStages = 7;
constexpr double kStageTimes[kStages]{0, 0.2, 0.3, 0.8, 8.0 / 9, 1, 1};
constexpr double kStageWeights[kStages][kStages]{
    {},
    {0.2},
    {3.0 / 40, 9.0 / 40},
    {44.0 / 45, -56.0 / 15, 32.0 / 9},
    {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
    {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
    {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84}};
constexpr double kErrorWeights[kStages]{71.0 / 57600,      0,          -71.0 / 16695, 71.0 / 1920,
                                        -17253.0 / 339200, 22.0 / 525, -1.0 / 40};

// A block of frequencies of one spectrum, with the roots of their weights.
struct WaveBlock {
  const std::vector<Spectrum>* terms;
  Lanes omega{}, root_weight{}, amplitude{};
};

void add_wave_blocks(const std::vector<Spectrum>& terms, double duration, const Context& context,
                     std::vector<WaveBlock>& blocks) {
  const Spectrum& spectrum = terms[0];
  const Vector points = spectrum.breakpoints(duration);
  context.check_cells((spectrum.upper - spectrum.lower) * duration * kLanes,
                      "cells to linearise under this spectrum",
                      "Narrow its `band`, ask about earlier `times` or `Inf`");
  int lane = kLanes;
  for (std::size_t i = 1; i < points.size(); ++i) {
    const double width = points[i] - points[i - 1];
    const double parts = std::max(1.0, std::ceil(width * duration / kBandAngle));
    for (int part = 0; part < parts; ++part) {
      for (const KronrodNode& node : kronrod_rule()) {
        if (lane == kLanes) blocks.push_back({&terms});
        lane %= kLanes;
        const double omega = points[i - 1] + width * (part + (1 + node.place) / 2) / parts;
        WaveBlock& block = blocks.back();
        block.omega[lane] = omega;
        block.root_weight[lane] = std::sqrt(node.weight * width / (2 * parts));
        block.amplitude[lane] = block.root_weight[lane] * std::sqrt(spectrum.density(omega));
        ++lane;
      }
    }
  }
}

// The columns of `waves` are the states, and its rows the independent amplitudes.
struct MomentState {
  void add(double factor, const MomentState& change) {
    add_scaled(mean, factor, change.mean);
    add_scaled(covariance.values, factor, change.covariance.values);
    add_scaled(waves.values, factor, change.waves.values);
  }

  double wave_square(int state) const {
    double sum = 0;
    for (int k = 0; k < waves.rows; ++k) sum += waves(k, state) * waves(k, state);
    return sum;
  }

  Vector mean;
  Matrix covariance, waves;
};

class MomentEquations {
 public:
  MomentEquations(Closure& closure, double duration, const Context& context)
      : closure_(closure), size_(closure.system.size()) {
    terms_.reserve(closure.load.spectra.size());
    for (const Spectrum& spectrum : closure.load.spectra)
      add_wave_blocks(terms_.emplace_back(terms_of(spectrum)), duration, context, blocks_);
    loads_ = Matrix(2 * kLanes * static_cast<int>(blocks_.size()), closure.system.load_count());
    context.check_cells(2.0 * kStages * size_ * (size_ + loads_.rows), "cells to linearise",
                        "Ask about earlier `times` or `Inf`");
  }

  MomentState zero() const {
    return {Vector(size_), Matrix(size_, size_), Matrix(loads_.rows, size_)};
  }

  // Nothing if a formula is not finite.
  std::optional<MomentState> slope(const MomentState& state, double time) {
    const std::optional<Equivalent> equivalent = linearise(state, time);
    if (!equivalent) return {};
    MomentState change = zero();
    Matrix slopes(size_, size_), gains(loads_.columns, size_);  // both transposed
    for (int i = 0; i < size_; ++i) {
      change.mean[i] = mean_of(equivalent->rates[i], state);
      for (const auto& [column, entry] : equivalent->rates[i].terms)
        (column < size_ ? slopes(column, i) : gains(column - size_ - 1, i)) += entry;
    }
    const Matrix half = state.covariance * slopes;
    for (int j = 0; j < size_; ++j) {
      for (int i = 0; i < size_; ++i) change.covariance(i, j) = half(i, j) + half(j, i);
    }
    for (const Vector& noise : equivalent->noises)
      add_scaled(change.covariance.values, 1, outer(noise, noise).values);
    multiply_into(state.waves, slopes, {change.waves.values.data(), loads_.rows});
    multiply_into(loads_, gains, {change.waves.values.data(), loads_.rows, true});
    return change;
  }

  void record(const MomentState& state, double time, Omissions& omissions,
              std::vector<ExactMoments>& moments) {
    const std::optional<Equivalent> equivalent = linearise(state, time);
    if (!equivalent) closure_.system.fail_not_finite(state.mean, time);
    Vector variances;
    for (const Affine& line : equivalent->outputs) {
      const Vector waves = waves_of(line.terms, state);
      const double variance = variances.emplace_back(
          std::max(white_part(line.terms, line.terms, state) + dot(waves, waves), 0.0));
      moments.push_back({mean_of(line, state), variance, 0, 3, 0});
    }
    if (time > 0) closure_.note_omissions(variances, omissions);
  }

 private:
  void set_loads(double time) {
    std::fill(loads_.values.begin(), loads_.values.end(), 0);
    int first = 0;
    for (const WaveBlock& block : blocks_) {
      for (const Spectrum& term : *block.terms) {
        const Feed& feed = term.feeds[0];
        const Turn turn(block.omega, feed.delay - time, feed.order);
        const double modulation = term.modulation_at(time);
        Lanes amplitude = block.amplitude;
        for (int i = 0; i < kLanes && term.is_evolutionary(); ++i)
          amplitude[i] = block.root_weight[i] * std::sqrt(term.density(block.omega[i], time));
        for (int i = 0; i < kLanes; ++i) {
          loads_(first + i, feed.load) += modulation * amplitude[i] * turn.cosine[i];
          loads_(first + kLanes + i, feed.load) += modulation * amplitude[i] * turn.sine[i];
        }
      }
      first += 2 * kLanes;
    }
  }

  double mean_of(const Affine& line, const MomentState& state) const {
    double sum = line.constant;
    for (const auto& [column, entry] : line.terms)
      sum += entry *
             (column < size_ ? state.mean[column] : closure_.system.steady[column - size_ - 1]);
    return sum;
  }

  Vector waves_of(const Row& row, const MomentState& state) const {
    Vector waves(loads_.rows);
    for (const auto& [column, entry] : row) {
      const Matrix& source = column < size_ ? state.waves : loads_;
      const int own = column < size_ ? column : column - size_ - 1;
      for (int k = 0; k < loads_.rows; ++k) waves[k] += entry * source(k, own);
    }
    return waves;
  }

  double white_part(const Row& first, const Row& second, const MomentState& state) const {
    double sum = 0;
    for (const auto& [i, a] : first) {
      for (const auto& [j, b] : second)
        sum += i < size_ && j < size_ ? a * b * state.covariance(i, j) : 0;
    }
    return sum;
  }

  std::optional<Equivalent> linearise(const MomentState& state, double time) {
    set_loads(time);
    const std::vector<Row>& rows = closure_.terms.combinations();
    Vector means, covariances;
    std::vector<Vector> waves;
    for (const Row& row : rows) {
      means.push_back(mean_of({0, row}, state));
      const Vector& own = waves.emplace_back(waves_of(row, state));
      covariances.push_back(white_part(row, row, state) + dot(own, own));
    }
    for (const auto& [i, j] : closure_.terms.pairs())
      covariances.push_back(white_part(rows[i], rows[j], state) + dot(waves[i], waves[j]));
    return closure_.linearise(closure_.law_of(means, covariances), time);
  }

  Closure& closure_;
  const int size_;
  std::vector<std::vector<Spectrum>> terms_;
  std::vector<WaveBlock> blocks_;
  Matrix loads_;  // a column for each
};

class MomentStepper {
 public:
  MomentStepper(MomentEquations& equations, MomentState start, double duration, double longest)
      : state(std::move(start)),
        equations_(equations),
        spreads_(state.mean.size()),
        duration_(duration),
        longest_(longest),
        step_(kShortestStep * duration) {}

  // The equations may jump at either end, so they are read just inside.
  void run_to(double end, const Context& context) {
    const double shortest = kShortestStep * duration_;
    const double inset = std::min(shortest, (end - time_) / 2);
    inside_ = {time_ + inset / 2, end - inset / 2};
    slopes_[0] = equations_.slope(state, inside_[0]);
    while (time_ < end) {
      context.report(time_ / duration_);
      const double step = std::min({step_, longest_, end - time_});
      MomentState next;
      const double excess = slopes_[0] ? try_step(step, next) : kInfinity;
      const bool is_blind = !(excess <= 1) && step <= shortest;
      if (++steps_ > kMostSteps ||
          (is_blind && (++blind_ > kMostBlindSteps || !(excess < kInfinity))))
        refuse();
      if (excess <= 1 || is_blind)
        accept(std::move(next), step == end - time_ ? end : time_ + step);
      const double factor = excess < kInfinity ? 0.9 * std::pow(excess, -0.2) : 0;
      if (step == step_ || factor < 1)
        step_ = std::max(step * std::clamp(factor, 0.2, 5.0), shortest);
    }
  }

  MomentState state;

 private:
  // Returns the error as a multiple of what is allowed.
  double try_step(double step, MomentState& next) {
    for (int stage = 1; stage < kStages; ++stage) {
      next = state;
      for (int k = 0; k < stage; ++k) next.add(step * kStageWeights[stage][k], *slopes_[k]);
      const double time = std::clamp(time_ + step * kStageTimes[stage], inside_[0], inside_[1]);
      slopes_[stage] = equations_.slope(next, time);
      if (!slopes_[stage]) return kInfinity;
    }
    MomentState error = equations_.zero();
    for (int k = 0; k < kStages; ++k) error.add(step * kErrorWeights[k], *slopes_[k]);
    const Vector spreads = spreads_at(next);
    const double least = kFaintState * largest_size(spreads);
    double worst = 0;
    for (int i = 0; i < error.covariance.rows && least != 0; ++i) {
      const double spread = std::max(spreads[i], least);
      const double miss = std::abs(error.mean[i]) + std::sqrt(error.wave_square(i)) +
                          std::abs(error.covariance(i, i)) / spread;
      if (!std::isfinite(miss / spread) || spread > kRunaway) return kInfinity;
      worst = std::max(worst, miss / spread);
    }
    return worst / kStepTolerance;
  }

  // A mean counts for less, since it may dwarf the deviation.
  Vector spreads_at(const MomentState& at) const {
    constexpr double kMeanShare = 0.01;
    Vector spreads = spreads_;
    for (int i = 0; i < at.covariance.rows; ++i) {
      const double sd = std::sqrt(std::abs(at.covariance(i, i)) + at.wave_square(i));
      spreads[i] = std::max(sd + kMeanShare * std::abs(at.mean[i]), kFading * spreads[i]);
    }
    return spreads;
  }

  void accept(MomentState next, double time) {
    state = std::move(next);
    spreads_ = spreads_at(state);
    slopes_[0] = std::move(slopes_[kStages - 1]);
    time_ = time;
  }

  [[noreturn]] void refuse() const {
    throw NumericalError(message(
        "Statistical linearisation does not converge at t = ", time_,
        ": the moments run away, a formula is not finite, or the equations are too stiff, as they "
        "are while friction sticks. Use monte_carlo()."));
  }

  static constexpr double kFading = 0.9;  // of a spread at each step, as a state passes through 0

  MomentEquations& equations_;
  std::array<std::optional<MomentState>, kStages> slopes_;
  Vector spreads_;
  std::array<double, 2> inside_{};
  const double duration_, longest_;
  double step_, time_ = 0;
  int steps_ = 0, blind_ = 0;
};

}  // namespace

std::vector<ExactMoments> closed_moments(Closure& closure, const Initial& initial,
                                         const Vector& times, Omissions& omissions,
                                         const Context& context) {
  const double duration = times.back();
  const TimeFeatures features =
      find_time_features(closure.system, closure.load, duration, kFeatureAngle, context);
  MomentEquations equations(closure, duration, context);
  MomentState start = equations.zero();
  start.mean = initial.mean;
  for (int i = 0; i < start.covariance.rows; ++i)
    start.covariance(i, i) = std::pow(initial.sd[i], 2);
  MomentStepper stepper(equations, start, duration, features.step);
  Vector stops = features.breaks;
  stops.insert(stops.end(), times.begin(), times.end());
  std::vector<ExactMoments> moments;
  for (const double stop : points_between(0, duration, stops)) {
    if (stop > 0) stepper.run_to(stop, context);
    if (std::binary_search(times.begin(), times.end(), stop))
      equations.record(stepper.state, stop, omissions, moments);
  }
  return moments;
}

}  // namespace randvib::linear
