// The true analyses that a surrogate model is fitted to, and first guesses at that model.
#include <algorithm>

#include "core/constants.h"
#include "core/parallel.h"
#include "reduction/surrogate.h"

namespace randvib::reduction {
namespace {

struct Regression {
  Vector coefficients;
  double explained = -1;  // the sum of squares

  Regression() = default;
  Regression(const Matrix& products, std::size_t target, const Indices& regressors)
      : coefficients(regress(products, target, regressors)), explained(0) {
    for (std::size_t i = 0; i < regressors.size(); ++i) {
      explained += coefficients[i] * products(regressors[i], target);
    }
  }
};

// Rows 0 and 1 are the response and the load. Each oscillator has two: displacement and velocity.
constexpr std::size_t kOscillators = kModels / 2 - 1;
constexpr double kFrequencyRatio = 1.08;

Matrix oscillator_products(const TrainingSet& training, double lowest, double damping,
                           Models& models) {
  models.fill(linear_model(lowest, damping, 0));
  models[1][kDirect] = 1;
  for (std::size_t k = 0; k < kOscillators; ++k) {
    const double omega = lowest * std::pow(kFrequencyRatio, k);
    models[2 * k + 2] = models[2 * k + 3] = linear_model(omega, damping, 1);
    models[2 * k + 3][kLead] = kPi / 2;
  }
  return sum_of(training.products([&](const TrainingRecord& sample) {
    Matrix rows = training.run(models, sample);
    for (int i = 0; i < rows.columns; ++i) rows(0, i) = sample.response[i];
    return rows;
  }));
}

// The terms of the equation of motion, from differences of the response. Those from kFirstYield
// on are the hysteretic displacement for each of a range of yields.
enum Term : std::size_t { kAcceleration, kLoad, kVelocity, kPosition, kCube, kFirstYield };

double yield_of(std::size_t term) { return 1.5 * std::pow(0.6, term - kFirstYield); }

Matrix motion_terms(const TrainingRecord& sample, double roundness) {
  const Vector &x = sample.response, &w = sample.load;
  Matrix terms(kModels, x.size());
  for (std::size_t i = 1; i + 1 < x.size(); ++i) {
    terms(kAcceleration, i) = (x[i + 1] - 2 * x[i] + x[i - 1]) / (sample.dt * sample.dt);
    terms(kLoad, i) = (w[i + 1] + 4 * w[i] + w[i - 1]) / 6;
    terms(kVelocity, i) = (x[i + 1] - x[i - 1]) / (2 * sample.dt);
    terms(kPosition, i) = x[i];
    terms(kCube, i) = x[i] * x[i] * x[i];
  }
  for (std::size_t term = kFirstYield; term < kModels; ++term) {
    const double yield = yield_of(term);
    double z = 0;
    for (std::size_t i = 1; i + 1 < x.size(); ++i) {
      const double move = x[i] - x[i - 1];
      const double held = z * move > 0 ? roundness * std::abs(z) / yield : 0;
      terms(term, i) = z = std::clamp(z + move * (1 - held), -yield, yield);
    }
  }
  return terms;
}

// Adds the model of a regression of the acceleration, if that has a spring.
void add_guess(const Regression& fit, double yield, double roundness, std::vector<Model>& guesses) {
  Vector found = fit.coefficients;
  found.resize(kFirstYield);
  const double plastic = -found[kFirstYield - 1], stiffness = plastic - found[kPosition - 1];
  if (!(stiffness > 0)) return;
  const double omega = std::sqrt(stiffness);
  Model model =
      linear_model(omega, -found[kVelocity - 1] / (2 * omega), found[kLoad - 1] / stiffness);
  model[kCubic] = -found[kCube - 1] / stiffness;
  model[kHysteretic] = plastic / stiffness;
  model[kLogYield] = std::log(yield);
  model[kRoundness] = roundness;
  model[kSecondDamping] = 0.1;
  guesses.push_back(within_bounds(model));
}

// The equation of motion is linear in its coefficients, so this finds a strongly nonlinear
// oscillator where a search from a linear one would stall.
void add_equation_guesses(const TrainingSet& training, double roundness,
                          std::vector<Model>& guesses) {
  const Matrix products = sum_of(training.products(
      [&](const TrainingRecord& sample) { return motion_terms(sample, roundness); }));
  Indices terms{kLoad, kVelocity, kPosition, kCube};
  if (roundness == 0) add_guess({products, kAcceleration, terms}, 0.3, 1, guesses);
  terms.push_back(kFirstYield);
  Regression best;
  double yield = 1;
  for (; terms.back() < kModels; ++terms.back()) {
    const Regression fit(products, kAcceleration, terms);
    if (fit.explained <= best.explained) continue;
    best = fit;
    yield = yield_of(terms.back());
  }
  add_guess(best, yield, roundness, guesses);
}

}  // namespace

Matrix TrainingSet::run(const Models& models, const TrainingRecord& sample) const {
  Matrix samples(kModels, sample.load.size());
  for (int i = 0; i < samples.columns; ++i) {
    std::fill_n(&samples(0, i), kModels, sample.load[i]);
  }
  ModelSteps steps;
  steps.fill(sample.dt);
  simulate(models, steps, reach, samples);
  return samples;
}

std::vector<Matrix> TrainingSet::products(
    const std::function<Matrix(const TrainingRecord&)>& rows) const {
  std::vector<Matrix> each(all.size());
  run_tasks(all.size(), context, [&](std::size_t k, const Context&) {
    const Matrix made = rows(all[k]);
    each[k] = made * transposed(made);
    for (double& product : each[k].values) product *= all[k].weight;
  });
  return each;
}

Matrix sum_of(const std::vector<Matrix>& matrices) {
  Matrix sum(kModels, kModels);
  for (const Matrix& matrix : matrices) add_scaled(sum.values, 1, matrix.values);
  return sum;
}

Model best_linear_model(const TrainingSet& training, bool plain) {
  double longest = 0, coarsest = 0;
  for (const TrainingRecord& sample : training.all) {
    longest = std::max(longest, sample.dt * static_cast<double>(sample.load.size() + 1));
    coarsest = std::max(coarsest, sample.dt);
  }
  Model best = linear_model(1 / longest, 0.05, 0);
  double explained = 0;
  const double stride = std::pow(kFrequencyRatio, kOscillators);
  const int strides =
      static_cast<int>(std::ceil(std::log(2 * longest / coarsest) / std::log(stride)));
  for (int i = 0; i < 2 * strides; ++i) {
    Models models;
    const Matrix products = oscillator_products(
        training, 2 / longest * std::pow(stride, i % strides), i < strides ? 0.05 : 0.3, models);
    for (std::size_t row = 2; row < kModels; row += 2) {
      Regression fit(products, 0, plain ? Indices{row} : Indices{row, row + 1, 1});
      if (fit.explained <= explained) continue;
      explained = fit.explained;
      fit.coefficients.resize(3);
      best = models[row];
      best[kGain] = std::hypot(fit.coefficients[0], fit.coefficients[1]);
      best[kLead] = std::atan2(fit.coefficients[1], fit.coefficients[0]);
      best[kDirect] = fit.coefficients[2];
    }
  }
  return best;
}

std::vector<Model> first_guesses(const TrainingSet& training) {
  const Model linear = best_linear_model(training, false);
  Model yielding = linear;
  yielding[kLogOmega] += 0.15;
  yielding[kDamping] = 0.05;
  yielding[kHysteretic] = 0.7;
  yielding[kLogYield] = -1;
  Model force = yielding;
  force[kLogYield] = 0;
  force[kForceShare] = 1;
  std::vector<Model> guesses{linear, yielding, force};
  add_equation_guesses(training, 0, guesses);
  add_equation_guesses(training, 1, guesses);
  return guesses;
}

}  // namespace randvib::reduction
