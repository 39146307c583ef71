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

void append_row(Matrix& table, const Vector& row) {
  Matrix longer(table.rows + 1, table.columns);
  for (int j = 0; j < table.columns; ++j) {
    for (int i = 0; i < longer.rows; ++i) longer(i, j) = i < table.rows ? table(i, j) : row[j];
  }
  table = std::move(longer);
}

// What a steady term in the rates adds to each output in the end.
Vector settled_means(const CovarianceJob& job, const Vector& term) {
  const Vector state = largest_size(term) == 0 ? term : solve(job.model.matrix, term);
  Vector means;
  for (const LinearOutput& output : job.outputs) means.push_back(0 - dot(output.row, state));
  return means;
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
void add_impulses(const LinearProblem& problem, int load, ExactMoments* moments,
                  std::vector<std::array<double, 2>>& cumulants, const Context& context) {
  const Trains trains = active_trains(problem.load.on(load));
  if (trains.empty()) return;
  Load white;
  white.white.push_back({rate_of_moment(trains, 2), Formula(), load});
  // An output leaves out the instants of the impulses.
  CovarianceJob job = job_of(problem);
  for (LinearOutput& output : job.outputs) output.feedthrough[load] = 0;
  const Covariances variances = stationary_covariances(job, white, context);
  const Vector means = settled_means(job, problem.model.inputs[load]);
  const auto add = [&](int i, const ImpulseResponse& response) {
    moments[i].mean += rate_of_moment(trains, 1) * means[i];
    moments[i].variance += variances.value(0, i);
    moments[i].error += variances.error(0, i);
    const auto [cube, fourth] = power_integrals(response);
    cumulants[i][0] += rate_of_moment(trains, 3) * cube;
    cumulants[i][1] += rate_of_moment(trains, 4) * fourth;
  };
  for_each_response(problem.model, problem.modes, problem.outputs, 1e-4, context, add, load);
}

// The number of the one load that has impulses.
int struck_load(const Trains& trains) {
  for (const ImpulseTrain& train : trains) {
    if (train.load == trains[0].load) continue;
    throw UnsuitedError(
        "Under impulses on several loads exact_linear() gives moments, but no densities. Use "
        "response_moments() or monte_carlo().");
  }
  return trains[0].load;
}

bool is_moved(const ImpulseResponse& response) { return largest_size(response.samples) >= 1e-150; }

Vector shifted(Vector points, double shift) {
  for (double& point : points) point += shift;
  return points;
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

Surface struck_surface(const GaussianResponse& background, const Trains& trains,
                       const std::vector<ImpulseResponse>& responses, const Context& context) {
  constexpr double kNoCorrelation = 1e-7;
  const Vector& moments = background.covariances.value.values;
  if (!is_moved(responses[0]) || !is_moved(responses[1]) ||
      std::abs(moments[2]) > kNoCorrelation * std::sqrt(moments[0] * moments[1])) {
    throw UnsuitedError(
        "exact_linear() gives a joint density under impulses only if they move both states, and "
        "the Gaussian loads leave those uncorrelated.");
  }
  Surface surface = shot_noise_joint(shot_noise(background, 0, trains, responses[0]),
                                     shot_noise(background, 1, trains, responses[1]), context);
  surface.first = shifted(surface.first, background.means(0, 0));
  surface.second = shifted(surface.second, background.means(0, 1));
  return surface;
}

}  // namespace

LinearProblem::LinearProblem(const System& system, Load load, Vector times, const Context& context)
    : model(within_limit(system, context)),
      modes(model),
      load(std::move(load)),
      times(std::move(times)) {
  if (this->times.back() == kInfinity) require_settling(model, modes);
}

GaussianResponse gaussian_response(const LinearProblem& problem, const CovarianceJob& job,
                                   const Context& context) {
  Vector times = problem.times;
  const bool stationary = times.back() == kInfinity;
  if (stationary) times.pop_back();
  GaussianResponse response{Matrix(0, job.outputs.size()), Covariances(0, job.pairings.size())};
  if (!times.empty())
    response = transient_response(job, problem.load, problem.initial, times, context);
  if (stationary) {
    const Covariances last = stationary_covariances(job, problem.load, context);
    append_row(response.means, settled_means(job, problem.model.drift));
    append_row(response.covariances.value, last.value.values);
    append_row(response.covariances.error, last.error.values);
  }
  for (int j = 0; j < response.means.columns; ++j) {
    for (int i = 0; i < response.means.rows; ++i) response.means(i, j) += job.outputs[j].offset;
  }
  return response;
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
  if (active_trains(problem.load).empty()) return moments;
  std::vector<std::array<double, 2>> cumulants(moments.size());
  for (int load = 0; load < problem.model.load_count(); ++load)
    add_impulses(problem, load, moments.data(), cumulants, context);
  for (std::size_t i = 0; i < moments.size(); ++i) {
    moments[i].skewness = cumulants[i][0] / std::pow(moments[i].variance, 1.5);
    moments[i].kurtosis = 3 + cumulants[i][1] / std::pow(moments[i].variance, 2);
  }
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
  const auto add = [&](int i, const ImpulseResponse& response) {
    if (!is_moved(response))
      return curves.push_back(output_curve(problem, gaussian, 0, i, points[i]));
    const double mean = gaussian.means(0, i);
    Curve curve = shot_noise_density(shot_noise(gaussian, i, trains, response),
                                     shifted(points[i], -mean), context, 1.0 * i / outputs);
    curve.points = points[i].empty() ? shifted(curve.points, mean) : points[i];
    curves.push_back(std::move(curve));
  };
  for_each_response(problem.model, problem.modes, problem.outputs, kShotNoiseDepth, context, add,
                    struck_load(trains));
  return curves;
}

std::vector<Surface> exact_joint(const LinearProblem& problem, const Context& context) {
  CovarianceJob job = job_of(problem);
  job.pairings.push_back({0, 1});
  const GaussianResponse gaussian = gaussian_response(problem, job, context);
  const Trains trains = active_trains(problem.load);
  std::vector<ImpulseResponse> responses;
  if (!trains.empty()) {
    for_each_response(
        problem.model, problem.modes, problem.outputs, kShotNoiseDepth, context,
        [&](int, const ImpulseResponse& response) { responses.push_back(response); },
        struck_load(trains));
  }
  if (std::any_of(responses.begin(), responses.end(), is_moved))
    return {struck_surface(gaussian, trains, responses, context)};
  std::vector<Surface> surfaces;
  for (int time = 0; time < gaussian.means.rows; ++time) {
    context.report(1);
    surfaces.push_back(normal_surface(problem, gaussian, time));
  }
  return surfaces;
}

}  // namespace randvib::linear
