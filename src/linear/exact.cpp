#include "linear/exact.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/errors.h"
#include "core/simd.h"
#include "linear/gaussian.h"
#include "linear/shot_noise.h"
#include "linear/time_plan.h"

namespace randvib::linear {
namespace {

const System& within_limit(const System& system, const Context& context) {
  if (fits_dense_algebra(system, context)) return system;
  throw LimitError(message("`system` has too many states for its exact law: ", system.size(),
                           ". Use fewer modes, or raise the option `randvib.max_cells`."));
}

CovarianceJob job_of(const LinearProblem& problem) {
  return {problem.model, problem.modes, problem.outputs, self_pairings(problem.outputs.size())};
}

// Under the Gaussian parts of the load.
GaussianResponse gaussian_response(const LinearProblem& problem, const CovarianceJob& job,
                                   const Context& context) {
  Vector times = problem.times;
  const bool stationary = times.back() == kInfinity;
  if (stationary) times.pop_back();
  GaussianResponse response{Matrix(0, job.outputs.size()), Covariances(0, job.pairings.size())};
  if (!times.empty())
    response = transient_response(job, problem.load, problem.initial, times, context);
  if (!stationary) return response;
  const Covariances last = stationary_covariances(job, problem.load, context);
  const auto append = [](Matrix& table, const Vector& row) {
    Matrix longer(table.rows + 1, table.columns);
    for (int j = 0; j < table.columns; ++j) {
      for (int i = 0; i < longer.rows; ++i) longer(i, j) = i < table.rows ? table(i, j) : row[j];
    }
    table = std::move(longer);
  };
  append(response.means, Vector(job.outputs.size()));
  append(response.covariances.value, last.value.values);
  append(response.covariances.error, last.error.values);
  return response;
}

// The integrals of h^3 and h^4.
std::array<double, 2> power_integrals(const ImpulseResponse& response) {
  std::array<double, 2> sums{};
  for (std::size_t panel = 0; panel < response.panels(); ++panel) {
    const Polynomial height = response.on(panel);
    for (int k = 0; k < kNodes; ++k) {
      const double value = height(unit_rule().nodes[k]);
      const double cube = response.length(panel) * unit_rule().weights[k] * value * value * value;
      sums = {sums[0] + cube, sums[1] + cube * value};
    }
  }
  return sums;
}

// Cumulant n is rate E[size^n] times the integral of h^n. The second is as for white noise.
void add_impulses(const LinearProblem& problem, const Trains& trains, ExactMoments* moments,
                  const Context& context) {
  Load white;
  white.white.push_back({rate_of_moment(trains, 2), Formula()});
  const Covariances variances = stationary_covariances(job_of(problem), white, context);
  const Vector offset = solve(problem.model.matrix, problem.model.input);
  for_each_response(
      problem.model, problem.modes, problem.outputs, 1e-4, context,
      [&](int i, const ImpulseResponse& response) {
        ExactMoments& found = moments[i];
        found.mean -= rate_of_moment(trains, 1) * dot(problem.outputs[i].row, offset);
        found.variance += variances.value(0, i);
        found.error += variances.error(0, i);
        const auto [cube, fourth] = power_integrals(response);
        found.skewness = rate_of_moment(trains, 3) * cube / std::pow(found.variance, 1.5);
        found.kurtosis = 3 + rate_of_moment(trains, 4) * fourth / std::pow(found.variance, 2);
      });
}

[[noreturn]] void refuse_certain(const std::string& what, double time) {
  throw UnsuitedError(message(what, " is certain at t = ", time,
                              ", so it has no density. Use response_moments(), or ask about times "
                              "at which the load or `initial` has spread it."));
}

Curve output_curve(const LinearProblem& problem, const GaussianResponse& response, int time,
                   int output, Vector points) {
  const double mean = response.means(time, output);
  const double variance = response.covariances.value(time, output), sd = std::sqrt(variance);
  if (!(variance > 0))
    refuse_certain("`" + problem.outputs[output].name + "`", problem.times[time]);
  if (points.empty()) points = even_points(mean - 7 * sd, mean + 7 * sd, 201);
  return normal_curve(mean, variance, response.covariances.error(time, output), std::move(points));
}

// Six deviations each way, and close enough for the ridge that correlation makes.
Surface normal_surface(const LinearProblem& problem, const GaussianResponse& response, int time) {
  const Matrix &value = response.covariances.value, &error = response.covariances.error;
  const double across = std::sqrt(value(time, 0)), down = std::sqrt(value(time, 1));
  const double correlation = value(time, 2) / (across * down);
  const double rest = 1 - correlation * correlation;
  if (!(rest > 1e-10)) refuse_certain("A combination of the two states", problem.times[time]);
  const double share = error(time, 0) / value(time, 0) + error(time, 1) / value(time, 1) +
                       error(time, 2) / (across * down);
  const int count = 2 * static_cast<int>(std::clamp(6 / std::sqrt(rest), 40.0, 200.0)) + 1;
  const Vector scores = even_points(-6, 6, count);
  Surface surface;
  for (const double b : scores) {
    surface.first.push_back(response.means(time, 0) + across * b);
    surface.second.push_back(response.means(time, 1) + down * b);
    for (const double a : scores) {
      const double form = (a * a - 2 * correlation * a * b + b * b) / rest;
      surface.density.push_back(std::exp(-form / 2) / (2 * kPi * across * down * std::sqrt(rest)));
      surface.error.push_back(surface.density.back() * share / rest * (1 + form));
    }
  }
  return surface;
}

ShotNoise shot_noise(const GaussianResponse& background, int output, const Trains& trains,
                     const ImpulseResponse& response) {
  const double variance = std::max(background.covariances.value(0, output), 0.0);
  const double most = variance + background.covariances.error(0, output);
  return {std::sqrt(variance), std::sqrt(most) - std::sqrt(variance), trains, response};
}

}  // namespace

LinearProblem::LinearProblem(const System& system, Load load, Vector times, const Context& context)
    : model(within_limit(system, context)),
      modes(model),
      load(std::move(load)),
      times(std::move(times)) {
  if (this->times.back() == kInfinity) require_settling(model, modes);
}

std::vector<ExactMoments> exact_moments(const LinearProblem& problem, const Context& context) {
  const GaussianResponse response = gaussian_response(problem, job_of(problem), context);
  std::vector<ExactMoments> moments;
  for (int time = 0; time < response.means.rows; ++time) {
    for (int i = 0; i < response.means.columns; ++i) {
      const double variance = response.covariances.value(time, i);
      moments.push_back({response.means(time, i), variance, variance > 0 ? 0 : kNaN,
                         variance > 0 ? 3 : kNaN, response.covariances.error(time, i)});
    }
  }
  const Trains trains = active_trains(problem.load);
  if (!trains.empty()) add_impulses(problem, trains, moments.data(), context);
  return moments;
}

std::vector<Curve> exact_densities(const LinearProblem& problem, const std::vector<Vector>& points,
                                   const Context& context) {
  const GaussianResponse gaussian = gaussian_response(problem, job_of(problem), context);
  const Trains trains = active_trains(problem.load);
  const auto outputs = static_cast<int>(problem.outputs.size());
  std::vector<Curve> curves;
  if (trains.empty()) {
    for (int i = 0; i < gaussian.means.rows * outputs; ++i) {
      context.report(1);
      curves.push_back(
          output_curve(problem, gaussian, i / outputs, i % outputs, points[i % outputs]));
    }
    return curves;
  }
  for_each_response(
      problem.model, problem.modes, problem.outputs, kShotNoiseDepth, context,
      [&](int i, const ImpulseResponse& response) {
        const ShotNoise noise = shot_noise(gaussian, i, trains, response);
        curves.push_back(largest_size(response.samples) < 1e-150
                             ? output_curve(problem, gaussian, 0, i, points[i])
                             : shot_noise_density(noise, points[i], context, 1.0 * i / outputs));
      });
  return curves;
}

std::vector<Surface> exact_joint(const LinearProblem& problem, const Context& context) {
  CovarianceJob job = job_of(problem);
  job.pairings.push_back({0, 1});
  const GaussianResponse gaussian = gaussian_response(problem, job, context);
  const Trains trains = active_trains(problem.load);
  std::vector<ImpulseResponse> responses;
  if (!trains.empty()) {
    for_each_response(problem.model, problem.modes, problem.outputs, kShotNoiseDepth, context,
                      [&](int, const ImpulseResponse& response) { responses.push_back(response); });
  }
  if (!responses.empty() && largest_size(responses[0].samples) >= 1e-150) {
    return {shot_noise_joint(shot_noise(gaussian, 0, trains, responses[0]),
                             shot_noise(gaussian, 1, trains, responses[1]), context)};
  }
  std::vector<Surface> surfaces;
  for (int time = 0; time < gaussian.means.rows; ++time) {
    context.report(1);
    surfaces.push_back(normal_surface(problem, gaussian, time));
  }
  return surfaces;
}

}  // namespace randvib::linear
