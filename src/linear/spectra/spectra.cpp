#include "linear/spectra/spectra.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/coherence.h"
#include "linear/frequency_response.h"
#include "linear/spectra/lyapunov.h"
#include "linear/spectral_response.h"

namespace randvib::linear {
namespace {

constexpr int kSmoothest = 3;
constexpr double kCancelled = 1e-12;  // a sum that is this share of its terms' sizes is 0

// How far white noise is followed, in units of the fastest mode: for the first moment, and for the
// picked frequencies where a density falls like omega^-2, or faster.
constexpr double kMomentReach = 1e6, kRoughReach = 1e4, kSmoothReach = 30;

// The picked frequencies start as so many at equal ratios, from this share of the slowest feature.
constexpr int kEvenPoints = 300;
constexpr double kLowestShare = 0.01, kLadderRatio = 3, kJustOutside = 1e-9;
// A gap is halved while its chord misses by both this share of the density, and this of the
// variance. The middle that showed the miss is kept, which leaves a quarter of it.
constexpr double kChordShare = 2e-3, kVarianceShare = 1e-7;
constexpr double kNarrowestGap = 1e-14;

// Impulses have the spectrum of white noise, though an output leaves out their instants. So they
// drive loads of their own, without feedthrough.
LinearProblem with_impulses_as_noise(LinearProblem problem) {
  for (const ImpulseTrain& train : problem.load.impulses) {
    const double square = train.mean * train.mean + train.sd * train.sd;
    problem.load.white.push_back({train.rate * square, Formula(), problem.model.load_count()});
    problem.model.inputs.push_back(problem.model.inputs[train.load]);
    for (LinearOutput& output : problem.outputs) output.feedthrough.push_back(0);
  }
  std::vector<WhiteNoise>& white = problem.load.white;
  const auto is_silent = [](const WhiteNoise& noise) {
    return noise.intensity == 0 || noise.modulation.constant() == 0;
  };
  white.erase(std::remove_if(white.begin(), white.end(), is_silent), white.end());
  return problem;
}

Spectrum flat_spectrum(const WhiteNoise& noise, double upper) {
  Spectrum spectrum;
  spectrum.upper = upper;
  spectrum.factor = noise.intensity / kPi;
  spectrum.modulation = noise.modulation;
  spectrum.feeds[0].load = noise.load;
  return spectrum;
}

int least_smoothness(const LinearProblem& problem, const LinearOutput& output) {
  int least = kSmoothest;
  for (const WhiteNoise& noise : problem.load.white)
    least = std::min(least, smoothness(problem.model, output, noise.load));
  return least;
}

void add_densities(const CovarianceJob& job, const Spectrum& spectrum, const Context& context,
                   Densities& sum) {
  constexpr double kAmplitudeRounding = 1e-15, kSquareRounding = 1e-14;
  FrequencyResponse waves(job, spectrum, context);
  Coherence coherence(spectrum);
  const int count = sum.value.columns, total = sum.value.rows;
  for (int first = 0; first < total; first += kLanes) {
    Lanes omega, inside;
    for (int i = 0; i < kLanes; ++i) {
      omega[i] = sum.omega[std::min(first + i, total - 1)];
      inside[i] =
          std::clamp(omega[i], spectrum.lower + kJustOutside * spectrum.upper, spectrum.upper);
    }
    coherence.set_frequencies(inside);
    waves.run(omega, 1.0 * first / total, [&](int, const Lanes* outputs, const Lanes& energy) {
      const Lanes* mixed = coherence.times(outputs, 2 * count);
      for (int j = 0; j < count; ++j) {
        Lanes values{}, apart{};
        for (int k = j; k < 2 * point_count(spectrum) * count; k += count) {
          add_scaled(&values, outputs[k], &mixed[k], 1);
          add_scaled(&apart, outputs[k], &outputs[k], 1);
        }
        const double reach = dot(job.outputs[j].row, job.outputs[j].row);
        for (int i = 0; i < std::min(kLanes, total - first); ++i) {
          const double value = std::max(values[i], 0.0);  // loads at several points may cancel
          const double noise = kAmplitudeRounding * std::sqrt(energy[i] * reach);
          sum.value(first + i, j) += value;
          sum.error(first + i, j) +=
              noise * (noise + 2 * std::sqrt(value)) + kSquareRounding * apart[i];
        }
      }
    });
  }
}

Densities densities_at(const LinearProblem& problem, const Vector& omega, const Context& context) {
  const CovarianceJob job{problem.model, problem.modes, problem.outputs, {}};
  const Matrix zeros(static_cast<int>(omega.size()), static_cast<int>(job.outputs.size()));
  Densities sum{omega, zeros, zeros};
  for (const Spectrum& spectrum : problem.load.spectra) add_densities(job, spectrum, context, sum);
  for (const WhiteNoise& noise : problem.load.white)
    add_densities(job, flat_spectrum(noise, omega.back() + 1), context, sum);
  return sum;
}

// Every feature of the loads and every resonance, among points at equal ratios.
Vector first_frequencies(const LinearProblem& problem) {
  double lower = kInfinity, upper = 0;
  Vector points;
  for (const Spectrum& spectrum : problem.load.spectra) {
    for (const double point : spectrum.breakpoints()) points.push_back(point);
    for (const double point : Coherence(spectrum).breakpoints()) points.push_back(point);
    points.insert(points.end(),
                  {spectrum.lower * (1 - kJustOutside), spectrum.upper * (1 + kJustOutside)});
    lower = std::min(lower, spectrum.lower);
    upper = std::max(upper, spectrum.upper);
  }
  double slowest = upper > 0 ? upper : kInfinity;
  if (!problem.load.white.empty() || problem.load.spectra.empty()) {
    const bool is_rough =
        std::any_of(problem.outputs.begin(), problem.outputs.end(),
                    [&](const LinearOutput& y) { return least_smoothness(problem, y) == 1; });
    lower = 0;
    upper = std::max(upper, (is_rough ? kRoughReach : kSmoothReach) * problem.modes.fastest);
  }
  for (const Complex& pole : problem.modes.poles) slowest = std::min(slowest, std::abs(pole));
  for (const double point : resonance_points(problem.modes, upper, kLadderRatio))
    points.push_back(point);
  const double lowest = lower > 0 ? lower : kLowestShare * slowest;
  for (int k = 0; k < kEvenPoints; ++k)
    points.push_back(lowest * std::pow(upper / lowest, 1.0 * k / kEvenPoints));
  return points_between(lower, upper, points);
}

// One frequency that has been tried: the densities there, and whether the next gap is in doubt.
struct SpectralLine {
  double omega;
  Vector value, error;
  bool is_open = true;
};

std::vector<SpectralLine> lines_at(const LinearProblem& problem, const Vector& omega,
                                   const Context& context) {
  const Densities found = densities_at(problem, omega, context);
  std::vector<SpectralLine> lines(omega.size());
  for (int i = 0; i < found.value.rows; ++i) {
    lines[i].omega = omega[i];
    for (int j = 0; j < found.value.columns; ++j) {
      lines[i].value.push_back(found.value(i, j));
      lines[i].error.push_back(found.error(i, j));
    }
  }
  return lines;
}

Vector trapezoid_areas(const std::vector<SpectralLine>& lines) {
  Vector areas(lines[0].value.size());
  for (std::size_t i = 1; i < lines.size(); ++i) {
    for (const std::size_t end : {i - 1, i})
      add_scaled(areas, (lines[i].omega - lines[i - 1].omega) / 2, lines[end].value);
  }
  return areas;
}

bool chord_misses(const SpectralLine& left, const SpectralLine& middle, const SpectralLine& right,
                  const Vector& areas) {
  const double width = right.omega - left.omega;
  for (std::size_t j = 0; j < areas.size() && width > kNarrowestGap * right.omega; ++j) {
    const double miss = std::abs((left.value[j] + right.value[j]) / 2 - middle.value[j]) -
                        (left.error[j] + middle.error[j] + right.error[j]);
    if (miss > kChordShare * middle.value[j] && miss * width > kVarianceShare * areas[j])
      return true;
  }
  return false;
}

// Puts a line in the middle of each gap that is in doubt, and returns whether there were any.
bool halve_gaps(const LinearProblem& problem, std::vector<SpectralLine>& lines,
                const Context& context) {
  Vector omega;
  for (std::size_t i = 0; i + 1 < lines.size(); ++i) {
    if (lines[i].is_open) omega.push_back((lines[i].omega + lines[i + 1].omega) / 2);
  }
  if (omega.empty()) return false;
  context.check_cells(4.0 * (lines.size() + omega.size()) * problem.outputs.size(),
                      "cells to resolve these spectra",
                      "Give `frequencies`, ask for fewer `variables`");
  const Vector areas = trapezoid_areas(lines);
  std::vector<SpectralLine> middles = lines_at(problem, omega, context), merged;
  merged.reserve(lines.size() + middles.size());
  auto middle = middles.begin();
  for (std::size_t i = 0; i < lines.size(); ++i) {
    SpectralLine& left = merged.emplace_back(std::move(lines[i]));
    if (!left.is_open || i + 1 == lines.size()) continue;
    left.is_open = middle->is_open = chord_misses(left, *middle, lines[i + 1], areas);
    merged.push_back(std::move(*middle++));
  }
  lines = std::move(merged);
  return true;
}

Densities picked_densities(const LinearProblem& problem, const Context& context) {
  std::vector<SpectralLine> lines = lines_at(problem, first_frequencies(problem), context);
  while (halve_gaps(problem, lines, context)) continue;
  Vector omega;
  std::vector<Vector> values, errors;
  for (SpectralLine& line : lines) {
    omega.push_back(line.omega);
    values.push_back(std::move(line.value));
    errors.push_back(std::move(line.error));
  }
  return {omega, from_rows(values), from_rows(errors)};
}

void add_moments(const CovarianceJob& job, const Covariances& found, SpectralMoments& sum) {
  for (int i = 0; i < found.value.columns; ++i) {
    const Pairing& pair = job.pairings[i];
    const auto column =
        static_cast<int>(std::find(kMomentOrders.begin(), kMomentOrders.end(), 2 * pair.order) -
                         kMomentOrders.begin());
    sum.value(pair.first, column) += found.value(0, i);
    sum.error(pair.first, column) += found.error(0, i);
  }
}

}  // namespace

int smoothness(const LinearModel& model, const LinearOutput& output, int load) {
  if (output.feedthrough[load] != 0) return 0;
  const Vector& input = model.inputs[load];
  double jump = 0, jump_size = 0, kink = 0, kink_size = 0;
  for (int i = 0; i < model.size(); ++i) {
    jump += output.row[i] * input[i];
    jump_size += std::abs(output.row[i] * input[i]);
    for (int j = 0; output.row[i] != 0 && j < model.size(); ++j) {
      const double term = output.row[i] * model.matrix(i, j) * input[j];
      kink += term;
      kink_size += std::abs(term);
    }
  }
  if (std::abs(jump) > kCancelled * jump_size) return 1;
  return std::abs(kink) > kCancelled * kink_size ? 2 : kSmoothest;
}

Densities response_densities(const LinearProblem& given, const Vector& omega,
                             const Context& context) {
  const LinearProblem problem = with_impulses_as_noise(given);
  return omega.empty() ? picked_densities(problem, context) : densities_at(problem, omega, context);
}

// Under white noise the even moments are the variances of derivatives.
SpectralMoments spectral_moments(const LinearProblem& given, const Context& context) {
  const LinearProblem problem = with_impulses_as_noise(given);
  const Matrix zeros(static_cast<int>(problem.outputs.size()), kMomentOrders.size());
  SpectralMoments sum{zeros, zeros};
  CovarianceJob all{problem.model, problem.modes, problem.outputs, {}}, even = all, odd = all;
  for (int i = 0; i < zeros.rows; ++i) {
    const int decay = 2 * least_smoothness(problem, problem.outputs[i]);
    for (int k = 0; k < zeros.columns; ++k) {
      if (decay - kMomentOrders[k] <= 1) {
        sum.value(i, k) = kInfinity;
        continue;
      }
      for (CovarianceJob* job : {&all, kMomentOrders[k] % 2 == 0 ? &even : &odd})
        job->pairings.push_back({i, i, kMomentOrders[k] / 2.0});
    }
  }
  for (const Spectrum& spectrum : problem.load.spectra)
    add_moments(all, settled_covariances(all, spectrum, context), sum);
  add_moments(even, white_covariances(even, problem.load.white, context), sum);
  for (const WhiteNoise& noise : problem.load.white) {
    const Spectrum flat = flat_spectrum(noise, kMomentReach * problem.modes.fastest);
    if (!odd.pairings.empty()) add_moments(odd, settled_covariances(odd, flat, context), sum);
  }
  return sum;
}

}  // namespace randvib::linear
