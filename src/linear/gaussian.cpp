#include "linear/gaussian.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/errors.h"
#include "linear/harmonics.h"
#include "linear/spectra/lyapunov.h"
#include "linear/spectral_response.h"
#include "linear/time_plan.h"

namespace randvib::linear {
namespace {

// The scan need only show each feature of the load: polynomials then follow it.
constexpr double kScanCoarseness = 0.25;

// [level][term]: the covariance that a piece adds when the intensity is that polynomial.
using Gains = std::vector<std::vector<Matrix>>;

Gains white_gains(const TimePlan& plan, const Ladder& ladder, const LinearModel& model, int load,
                  const Context& context) {
  const int states = model.size();
  const Kicks kicks = kicks_of(ladder, model, model.inputs[load]);
  Gains gains(ladder.levels(), std::vector<Matrix>(plan.terms(), Matrix(states, states)));
  for (int level = ladder.levels() - 1; level >= ladder.short_level; --level) {
    for (int k = 0; k < kNodes; ++k) {
      const Vector& kick = kicks[level][k];
      add_scaled(gains[level][k % plan.terms()].values,
                 ladder.length_at(level) * unit_rule().weights[k], outer(kick, kick).values);
    }
  }
  for (int level = ladder.short_level - 1; level >= 0; --level) {
    for (int j = 0; j < plan.terms(); ++j) {
      context.report(0);
      const Matrix& late = gains[level + 1][j];
      const Matrix early = map_covariance(ladder.transitions[level + 1], late);
      for (int k = 0; k < plan.terms(); ++k) {
        add_scaled(gains[level][k].values, plan.share(0, j, k), early.values);
        add_scaled(gains[level][k].values, plan.share(1, j, k), late.values);
      }
    }
  }
  return gains;
}

// By level: what the drift adds to the state over a piece.
std::vector<Vector> drift_gains(const Ladder& ladder, const LinearModel& model) {
  std::vector<Vector> gains(ladder.levels(), Vector(model.size()));
  if (largest_size(model.drift) == 0) return gains;
  const Kicks kicks = kicks_of(ladder, model, model.drift);
  for (int level = ladder.levels() - 1; level >= 0; --level) {
    if (level < ladder.short_level) {
      gains[level] = ladder.transitions[level + 1] * gains[level + 1];
      add_scaled(gains[level], 1, gains[level + 1]);
    }
    for (int k = 0; level >= ladder.short_level && k < kNodes; ++k)
      add_scaled(gains[level], ladder.length_at(level) * unit_rule().weights[k], kicks[level][k]);
  }
  return gains;
}

// The mean and covariance of the state, under the drift and the white noise of one load.
class WhiteMotion {
 public:
  WhiteMotion(const LinearModel& model, const Load& load, const Initial& initial)
      : model_(model), load_(load), mean_(model.size()), covariance_(model.size(), model.size()) {
    for (std::size_t i = 0; i < initial.mean.size(); ++i) {
      mean_[i] = initial.mean[i] / model.scale[i];
      covariance_(i, i) = std::pow(initial.sd[i] / model.scale[i], 2);
    }
  }

  void prepare(const TimePlan& plan, const Ladder& ladder, const Context& context) {
    drifts_ = drift_gains(ladder, model_);
    gains_ = load_.white.empty() ? Gains(ladder.levels())
                                 : white_gains(plan, ladder, model_, load_.white[0].load, context);
  }

  void cross(const Piece& piece, const Ladder& ladder) {
    mean_ = ladder.transitions[piece.level] * mean_;
    add_scaled(mean_, 1, drifts_[piece.level]);
    covariance_ = map_covariance(ladder.transitions[piece.level], covariance_);
    for (std::size_t k = 0; k < gains_[piece.level].size(); ++k) {
      const double time = piece.from + ladder.length_at(piece.level) * unit_rule().nodes[k];
      add_scaled(covariance_.values, load_.intensity(time), gains_[piece.level][k].values);
    }
  }

  const Vector& mean() const { return mean_; }
  const Matrix& covariance() const { return covariance_; }

 private:
  const LinearModel& model_;
  const Load& load_;
  Vector mean_;
  Matrix covariance_;
  Gains gains_;
  std::vector<Vector> drifts_;
};

void record(const CovarianceJob& job, const WhiteMotion& motion, double tolerance, int time,
            GaussianResponse& response) {
  for (std::size_t i = 0; i < job.outputs.size(); ++i) {
    response.means(time, i) = dot(job.outputs[i].row, motion.mean());
  }
  const double rounding = 1e-15 * largest_size(motion.covariance().values);
  for (std::size_t i = 0; i < job.pairings.size(); ++i) {
    const Pairing& pair = job.pairings[i];
    const Vector &first = job.outputs[pair.first].row, &second = job.outputs[pair.second].row;
    double value = dot(first, motion.covariance() * second);
    if (pair.first == pair.second && value < 0) value = 0;  // by rounding
    response.covariances.value(time, i) = value;
    response.covariances.error(time, i) =
        tolerance * std::abs(value) + rounding * std::sqrt(dot(first, first) * dot(second, second));
  }
}

GaussianResponse white_response(const CovarianceJob& job, const Load& load, const Initial& initial,
                                const Vector& times, const TimeFeatures& features,
                                const Context& context) {
  const auto count = static_cast<int>(times.size());
  GaussianResponse response{Matrix(count, job.outputs.size()),
                            Covariances(count, job.pairings.size())};
  const bool at_rest =
      largest_size(initial.mean) + largest_size(initial.sd) + largest_size(job.model.drift) == 0;
  if (load.white.empty() && at_rest) return response;
  Strength intensity{{}, features};
  if (load.white_is_modulated()) intensity.at = [&](double t) { return Vector{load.intensity(t)}; };
  const TimePlan plan(job.model, times, intensity, job.model.speed, context);
  WhiteMotion motion(job.model, load, initial);
  for (int i = 0; i < count; ++i) {
    const Stretch& stretch = plan.stretches[i];
    const Ladder& ladder = plan.ladders[stretch.ladder];
    if (i == 0 || stretch.ladder != plan.stretches[i - 1].ladder) {
      motion.prepare(plan, ladder, context);
    }
    for (const Piece& piece : stretch.pieces) {
      context.report(1.0 * i / count);
      motion.cross(piece, ladder);
    }
    record(job, motion, plan.error + rounding_over(job, times[i]), i, response);
  }
  return response;
}

void check_no_feedthrough(const CovarianceJob& job, const Load& load) {
  for (const WhiteNoise& noise : load.white) {
    for (const LinearOutput& output : job.outputs) {
      if (output.feedthrough[noise.load] == 0) continue;
      throw InputError(message("White noise makes `", output.name,
                               "` infinite. Use a load with a finite band."));
    }
  }
}

// The loads are independent, so their covariances add. The first also carries the start.
GaussianResponse sum_of_white(const CovarianceJob& job, const Load& load, const Initial& initial,
                              const Vector& times, const TimeFeatures& features,
                              const Context& context) {
  std::map<int, Load> parts;
  for (const WhiteNoise& noise : load.white) parts[noise.load].white.push_back(noise);
  if (parts.empty()) parts[0] = {};
  auto part = parts.begin();
  GaussianResponse sum = white_response(job, part->second, initial, times, features, context);
  while (++part != parts.end())
    sum.covariances += white_response(job, part->second, {}, times, features, context).covariances;
  return sum;
}

// The rows for `times`, of a table with a row for each of `stops`.
Matrix rows_at(const Matrix& table, const Vector& stops, const Vector& times) {
  Matrix rows(static_cast<int>(times.size()), table.columns);
  for (int i = 0; i < rows.rows; ++i) {
    const auto stop = std::lower_bound(stops.begin(), stops.end(), times[i]) - stops.begin();
    for (int j = 0; j < rows.columns; ++j) rows(i, j) = table(static_cast<int>(stop), j);
  }
  return rows;
}

void check_overflow(const Matrix& table, const Vector& times) {
  for (int i = 0; i < table.rows; ++i) {
    for (int j = 0; j < table.columns; ++j) {
      if (std::isfinite(table(i, j))) continue;
      throw NumericalError(
          message("The response overflows by t = ", times[i],
                  ". Check that `system` is stable, or ask about earlier `times`."));
    }
  }
}

}  // namespace

GaussianResponse transient_response(const CovarianceJob& job, const Load& load,
                                    const Initial& initial, const Vector& times,
                                    const Context& context) {
  check_no_feedthrough(job, load);
  Load scanned;
  scanned.white = load.white;
  for (const Spectrum& spectrum : load.spectra) {
    for (Spectrum& term : terms_of(spectrum)) scanned.spectra.push_back(std::move(term));
  }
  const TimeFeatures features =
      find_time_features(System(), scanned, times.back(), kScanCoarseness, context);
  Vector stops;
  std::set_union(times.begin(), times.end(), features.jumps.begin(), features.jumps.end(),
                 std::back_inserter(stops));
  GaussianResponse response = sum_of_white(job, load, initial, stops, features, context);
  for (const Spectrum& spectrum : load.spectra)
    response.covariances += spectral_covariances(job, spectrum, stops, features, context);
  for (Matrix* table :
       {&response.covariances.value, &response.covariances.error, &response.means}) {
    *table = rows_at(*table, stops, times);
  }
  check_overflow(response.covariances.value, times);
  check_overflow(response.means, times);
  return response;
}

Covariances stationary_covariances(const CovarianceJob& job, const Load& load,
                                   const Context& context) {
  check_no_feedthrough(job, load);
  Covariances sum = white_covariances(job, load.white, context);
  for (const Spectrum& spectrum : load.spectra) sum += settled_covariances(job, spectrum, context);
  check_overflow(sum.value, {kInfinity});
  return sum;
}

}  // namespace randvib::linear
