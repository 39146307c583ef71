#include "reduction/surrogate.h"

#include <algorithm>
#include <tuple>

#include "core/parallel.h"

namespace randvib::reduction {
namespace {

// A model has run away once its response is this many times the typical one.
constexpr double kEscape = 1e4;

// A model, with the sums of products of its residual (row 0) and of its slopes by each parameter.
struct Fit {
  Model model;
  std::vector<Matrix> each;
  Matrix products;
  double loss;  // the typical training record's squared error, relative to its size
  double damping = 1e-2;
};

Fit assess(const TrainingSet& training, const Model& model) {
  constexpr double kNudge = 1e-6, kTolerated = 0.02;
  Models models;
  models.fill(model);
  for (std::size_t k = 0; k < kParameters; ++k) models[k + 1][k] += kNudge;
  std::vector<Matrix> each = training.products([&](const TrainingRecord& sample) {
    Matrix rows = training.run(models, sample);
    for (int i = 0; i < rows.columns; ++i) {
      for (std::size_t k = 1; k < kModels; ++k)
        rows(k, i) = (rows(k, i) - rows(0, i)) * (1 / kNudge);
      rows(0, i) = sample.response[i] - rows(0, i);
    }
    return rows;
  });
  // The loss is a geometric mean, so that a chaotic response, which nothing can follow, does not
  // spoil the fit to the others.
  double logarithms = 0;
  for (Matrix& own : each) {
    const double error = own(0, 0);
    logarithms += std::log1p(error / kTolerated) / static_cast<double>(each.size());
    for (double& product : own.values) product /= 1 + error / kTolerated;
  }
  const Matrix products = sum_of(each);
  const double loss = std::isnan(logarithms) ? kInfinity : kTolerated * std::expm1(logarithms);
  return {model, std::move(each), products, loss};
}

// One step of Levenberg and Marquardt. A parameter that presses on its bound stays there, and one
// that has little effect is held back, where its step would otherwise be huge.
Model step_from(const Model& model, Matrix products, double damping) {
  Model pushed = model;
  for (std::size_t k = 0; k < kParameters; ++k)
    pushed[k] += std::copysign(1e-9, products(k + 1, 0));
  const Model allowed = within_bounds(pushed);
  Indices free;
  for (std::size_t k = 0; k < kParameters; ++k) {
    if (allowed[k] == pushed[k]) free.push_back(k + 1);
    products(k + 1, k + 1) +=
        (damping + 1e-3) * products(0, 0) / std::max(1.0, model[k] * model[k]);
  }
  const Vector changes = regress(products, 0, free, damping);
  Model next = model;
  for (std::size_t i = 0; i < free.size(); ++i) next[free[i] - 1] += changes[i];
  return within_bounds(next);
}

// The error of the curve is measured afterwards, so it holds however far this gets.
void refine(const TrainingSet& training, Fit& fit, int rounds) {
  for (int i = 0; i < rounds && fit.loss > 1e-8 && fit.loss < kInfinity; ++i) {
    const double damping = fit.damping, before = fit.loss;
    Fit trial = assess(training, step_from(fit.model, fit.products, damping));
    const bool better = trial.loss < before;
    if (better) fit = std::move(trial);
    fit.damping = better ? std::max(damping / 6, 1e-9) : damping * 6;
    if (better ? fit.loss > 0.999 * before && damping < 1e-2 : damping > 1e3) break;
  }
}

// The model, with the second oscillator that best explains what it misses.
Model with_second_mode(const TrainingSet& training, Model model) {
  model[kSecondGain] = 0;
  Models models;
  models.fill(model);
  TrainingSet misses = training;
  for (TrainingRecord& sample : misses.all) {
    const Matrix rows = training.run(models, sample);
    for (int i = 0; i < rows.columns; ++i) sample.response[i] -= rows(0, i);
  }
  const Model second = best_linear_model(misses, true);
  model[kLogSecondOmega] = second[kLogOmega];
  model[kSecondDamping] = second[kDamping];
  model[kSecondGain] = second[kGain] * std::cos(second[kLead]);
  return model;
}

// The guesses race, and the slower drop out.
Fit fit_model(const TrainingSet& training) {
  std::vector<Fit> fits;
  for (const Model& guess : first_guesses(training)) fits.push_back(assess(training, guess));
  for (const auto& [rounds, kept] : {std::pair<int, std::size_t>(8, 3), {20, 1}}) {
    for (Fit& fit : fits) refine(training, fit, rounds);
    std::stable_sort(fits.begin(), fits.end(),
                     [](const Fit& a, const Fit& b) { return a.loss < b.loss; });
    fits.resize(std::min(kept, fits.size()));
  }
  Fit wider = assess(training, with_second_mode(training, fits[0].model));
  refine(training, wider, 30);
  return wider.loss < fits[0].loss ? wider : fits[0];
}

// The fit as it would be without one training record, to first order.
Model without_sample(const Fit& fit, std::size_t left_out) {
  Matrix products = fit.products;
  const Matrix& own = fit.each[left_out];
  add_scaled(products.values, -1, own.values);
  for (std::size_t k = 1; k < kModels; ++k) products(k, 0) = products(0, k) = -own(k, 0);
  return step_from(fit.model, products, 1e-3);
}

struct Job {
  std::size_t record;
  const Model* model;
  double factor;
};

void run_jobs(const Job* jobs, std::size_t count, const std::vector<Record>& records,
              const Indices& lengths, Sizes sizes, double reach, Vector& peaks) {
  Models models;
  models.fill(*jobs->model);
  ModelSteps steps{};
  std::size_t longest = 0;
  for (std::size_t k = 0; k < count; ++k) longest = std::max(longest, lengths[jobs[k].record]);
  Matrix samples(kModels, longest);
  for (std::size_t k = 0; k < count; ++k) {
    const Record& record = records[jobs[k].record];
    models[k] = *jobs[k].model;
    steps[k] = record.dt;
    for (std::size_t i = 0; i < std::min(longest, record.length); ++i) {
      samples(k, i) = record.values[i] * (jobs[k].factor / sizes.load);
    }
  }
  simulate(models, steps, reach, samples);
  for (std::size_t k = 0; k < count; ++k) {
    double peak = 0;
    for (std::size_t i = 0; i < lengths[jobs[k].record]; ++i) {
      const double size = std::abs(samples(k, i));
      peak = size < kEscape ? std::max(peak, size) : kInfinity;
    }
    peaks[jobs[k].record] = peak * sizes.response;
  }
}

}  // namespace

Prediction predict_peaks(const std::vector<Record>& records, const Vector& factors,
                         const Indices& lengths, const TrainingSet& training, Sizes sizes,
                         const Context& context) {
  const Fit fit = fit_model(training);
  std::vector<Model> blind(training.all.size());
  std::vector<Job> jobs;
  for (std::size_t i = 0; i < records.size(); ++i) jobs.push_back({i, &fit.model, factors[i]});
  for (std::size_t k = 0; k < training.all.size(); ++k) {
    blind[k] = without_sample(fit, k);
    jobs[training.all[k].record].model = &blind[k];
  }
  // Like records share a group of lanes.
  std::stable_sort(jobs.begin(), jobs.end(), [&](const Job& a, const Job& b) {
    return std::tie(records[a.record].dt, lengths[a.record]) <
           std::tie(records[b.record].dt, lengths[b.record]);
  });

  Prediction prediction{Vector(records.size()), std::sqrt(fit.loss)};
  const std::size_t groups = (jobs.size() + kModels - 1) / kModels;
  run_tasks(groups, context.part(0.5, 1), [&](std::size_t group, const Context&) {
    const std::size_t start = group * kModels;
    run_jobs(&jobs[start], std::min(kModels, jobs.size() - start), records, lengths, sizes,
             training.reach, prediction.peaks);
  });
  return prediction;
}

}  // namespace randvib::reduction
