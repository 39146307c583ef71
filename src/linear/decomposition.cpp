#include "linear/decomposition.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/errors.h"
#include "linear/campbell.h"
#include "linear/gaussian.h"
#include "linear/sums.h"

namespace randvib::linear {
namespace {

// The paper bins the rare response. In place of a bin, no part of it is narrower than this share of
// the background's deviation, or than kSharpest allows.
constexpr double kBin = 0.125;
constexpr double kSharpest = 256;

// The spectral moments of Eq. 56. Only extrema need the second and fourth.
struct Background {
  double zeroth, second = 0, fourth = 0;

  double sd() const { return std::sqrt(zeroth); }
  double extrema_rate() const { return std::sqrt(fourth / second) / kPi; }

  // Eq. 55, at a standard score.
  double maxima_density(double score) const {
    const double regularity = std::min(second / (sd() * std::sqrt(fourth)), 1 - 1e-15);
    const double width = std::sqrt(1 - regularity * regularity);
    return width * normal_density(score / width) + regularity * score *
                                                       std::exp(-score * score / 2) *
                                                       normal_above(-regularity / width * score);
  }

  double density(Quantity quantity, double at) const {
    const double score = std::clamp(at / sd(), -100.0, 100.0);
    if (quantity == Quantity::value) return normal_density(score) / sd();
    if (quantity == Quantity::envelope) return score * std::exp(-score * score / 2) / sd();
    // Eq. 57, which is printed with the variance for the deviation.
    return (maxima_density(score) + maxima_density(-score)) / (2 * sd());
  }
};

// The velocity of the struck mass, as the impulse that would cause it.
LinearOutput struck_velocity(const LinearModel& model, const Vector& force) {
  Vector row(model.size());
  for (std::size_t i = 0; i < force.size(); ++i) {
    row[force.size() + i] = force[i] * model.scale[force.size() + i];
  }
  const double response = dot(row, model.inputs[0]);
  for (double& entry : row) entry = response == 0 ? 0 : entry / response;
  return {"", row, Vector(model.load_count())};
}

// One for each output, and last that of the struck velocity.
std::vector<Background> find_backgrounds(const LinearProblem& problem,
                                         const DecompositionSettings& settings,
                                         const Context& context) {
  const auto count = static_cast<int>(problem.outputs.size());
  CovarianceJob job{problem.model, problem.modes, problem.outputs, self_pairings(count + 1)};
  job.outputs.push_back(struck_velocity(problem.model, settings.force));
  for (int order = 1; order <= 2 && settings.quantity == Quantity::extrema; ++order) {
    for (const Pairing& pairing : self_pairings(count, order)) job.pairings.push_back(pairing);
  }
  const Vector moments = stationary_covariances(job, problem.load, context).value.values;
  std::vector<Background> backgrounds;
  for (int i = 0; i <= count; ++i) {
    backgrounds.push_back({moments[i]});
    if (i == count) break;
    if (!(moments[i] > 0)) {
      throw UnsuitedError(message("The Gaussian loads do not move `", job.outputs[i].name,
                                  "`, so it has no background. Use exact_linear()."));
    }
    if (settings.quantity != Quantity::extrema) continue;
    backgrounds.back() = {moments[i], moments[count + 1 + i], moments[2 * count + 1 + i]};
  }
  return backgrounds;
}

// Eqs. 31 to 42, 51, 54 and 59 are all of this form.
class Mixture {
 public:
  // The trains have the deviations of Eq. 19.
  Mixture(const Background& background, const RareEvent& event, Trains trains,
          const DecompositionSettings& settings)
      : background_(background), trains_(std::move(trains)), quantity_(settings.quantity) {
    const bool exponential =
        settings.form != EventForm::traced &&
        (settings.form == EventForm::overdamped || quantity_ != Quantity::value);
    least_sd_ = background.sd() * (exponential ? 1e-6 : kBin);
    for (ImpulseTrain& train : trains_) {
      train.sd = std::max(train.sd, std::abs(train.mean) / kSharpest);
      sharpness_ = std::max(sharpness_, std::abs(train.mean) / train.sd);
      rate_ += train.rate;
    }
    if (rate_ * event.duration == 0) return;
    heights_ = quantity_ == Quantity::extrema ? event.extrema : occupied(event);
    heights_.pad();
    total_ = std::accumulate(heights_.time.begin(), heights_.time.end(), 0.0);
    share_ = std::min(rate_ * event.duration, 1.0);
    // Eq. 59 weights extrema by time, but they must be weighted by their count.
    if (quantity_ == Quantity::extrema && total_ > 0) {
      share_ = rate_ * total_ / (rate_ * total_ + (1 - share_) * background.extrema_rate());
    }
    if (total_ == 0) share_ = 0;
  }

  double rate() const { return rate_; }

  double density(double at) const {
    if (quantity_ == Quantity::envelope && at < 0) return 0;
    double rare = 0;
    for (std::size_t i = 0; i < trains_.size() && share_ > 0; ++i) {
      const ImpulseTrain& train = trains_[i];
      double sum = RANDVIB_DISPATCH(sum_normals)(heights_, at, train.mean, train.sd, least_sd_);
      if (quantity_ == Quantity::envelope) {
        sum += RANDVIB_DISPATCH(sum_normals)(heights_, -at, train.mean, train.sd, least_sd_);
      }
      rare += train.rate / rate_ * sum / total_;
    }
    return (1 - share_) * background_.density(quantity_, at) + share_ * rare;
  }

  Vector points() const {
    double upper = 7 * background_.sd(), lower = -upper;
    for (const ImpulseTrain& train : trains_) {
      for (const double height : heights_.height) {
        lower = std::min(lower, train.mean * height - 6 * train.sd * std::abs(height));
        upper = std::max(upper, train.mean * height + 6 * train.sd * std::abs(height));
      }
    }
    const double growth = std::min(0.02, 1 / sharpness_);
    if (quantity_ == Quantity::value)
      return graded_points(lower, upper, kBin * background_.sd(), growth);
    // Rayleigh's density has a corner at 0, which needs closer points.
    const double spacing = background_.sd() / 40;
    if (quantity_ == Quantity::extrema) return graded_points(lower, upper, spacing, growth);
    return graded_points(0, std::max(upper, -lower), spacing, growth);
  }

 private:
  Heights occupied(const RareEvent& event) const {
    const int bits = bits_to_resolve(sharpness_);
    const double octaves = std::log2(largest_jump(trains_, event.peak) / least_sd_) + 10;
    Occupation occupation(1.1 * event.peak, bits, static_cast<int>(std::clamp(octaves, 2.0, 44.0)));
    event.occupy(occupation, bits);
    return occupation.heights();
  }

  Background background_;
  Trains trains_;
  Quantity quantity_;
  Heights heights_;
  double least_sd_, sharpness_ = 0, rate_ = 0;
  double share_ = 0, total_ = 0;  // of the rare part, and the sum of its times or counts
};

RareEvent closed_form_event(const LinearModel& model, const DecompositionSettings& settings,
                            int output) {
  const double frequency = std::sqrt(-model.matrix(0, 1) * model.matrix(1, 0));
  const Oscillator oscillator{frequency, -model.matrix(1, 1) / (2 * frequency),
                              model.inputs[0][1] * model.scale[1]};
  const int derivative = settings.variables.at(output);
  return settings.form == EventForm::overdamped
             ? overdamped_event(oscillator, derivative, settings.decay)
             : underdamped_event(oscillator, derivative, settings.quantity, settings.decay);
}

}  // namespace

Decomposition decompose(const LinearProblem& problem, const DecompositionSettings& settings,
                        const std::vector<Vector>& points, const Context& context) {
  const std::vector<Background> backgrounds = find_backgrounds(problem, settings, context);
  Decomposition result;
  Trains trains = active_trains(problem.load);
  for (ImpulseTrain& train : trains) {
    train.sd = std::hypot(train.sd, backgrounds.back().sd());
    result.impulse_sds.push_back(train.sd);
  }
  const auto add = [&](int i, const RareEvent& event) {
    const Mixture mixture(backgrounds[i], event, trains, settings);
    Curve curve{points[i].empty() ? mixture.points() : points[i], {}, {}};
    for (const double point : curve.points) {
      context.report(1.0 * i / points.size());
      curve.density.push_back(mixture.density(point));
    }
    result.curves.push_back(std::move(curve));
    result.events.push_back({backgrounds[i].sd(), event.duration, mixture.rate() * event.duration});
  };
  if (settings.form == EventForm::traced && !trains.empty()) {
    for_each_response(
        problem.model, problem.modes, problem.outputs, 1e-3 * settings.decay, context,
        [&](int i, const ImpulseResponse& response) {
          add(i, traced_event(response, problem.modes, settings.quantity, settings.decay, context));
        });
    return result;
  }
  for (int i = 0; i < static_cast<int>(points.size()); ++i) {
    add(i, trains.empty() ? RareEvent() : closed_form_event(problem.model, settings, i));
  }
  return result;
}

}  // namespace randvib::linear
