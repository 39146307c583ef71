#include "linear/gaussian.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/errors.h"
#include "linear/spectral_response.h"
#include "linear/time_plan.h"

namespace randvib::linear {
namespace {

// The scan need only show each feature of the load: polynomials then follow it.
constexpr double kScanCoarseness = 0.25;

// [level][term]: the covariance that a piece adds when the intensity is that polynomial.
using Gains = std::vector<std::vector<Matrix>>;

Gains white_gains(const TimePlan& plan, const Ladder& ladder, int states, const Context& context) {
  Gains gains(ladder.levels(), std::vector<Matrix>(plan.terms(), Matrix(states, states)));
  for (int level = ladder.levels() - 1; level >= ladder.short_level; --level) {
    for (int k = 0; k < kNodes; ++k) {
      const Vector& kick = ladder.kicks[level][k];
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

// The mean and covariance of the state, under white noise alone.
class WhiteMotion {
 public:
  WhiteMotion(const LinearModel& model, const Load& load, const Initial& initial)
      : load_(load), mean_(model.size()), covariance_(model.size(), model.size()) {
    for (std::size_t i = 0; i < initial.mean.size(); ++i) {
      mean_[i] = initial.mean[i] / model.scale[i];
      covariance_(i, i) = std::pow(initial.sd[i] / model.scale[i], 2);
    }
  }

  void cross(const Piece& piece, const Ladder& ladder, const Gains& gains) {
    mean_ = ladder.transitions[piece.level] * mean_;
    covariance_ = map_covariance(ladder.transitions[piece.level], covariance_);
    for (std::size_t k = 0; k < gains[piece.level].size(); ++k) {
      const double time = piece.from + ladder.length_at(piece.level) * unit_rule().nodes[k];
      add_scaled(covariance_.values, load_.intensity(time), gains[piece.level][k].values);
    }
  }

  const Vector& mean() const { return mean_; }
  const Matrix& covariance() const { return covariance_; }

 private:
  const Load& load_;
  Vector mean_;
  Matrix covariance_;
};

Vector differentiated(Vector row, const LinearModel& model, int order) {
  for (int i = 0; i < order; ++i) row = row * model.matrix;
  return row;
}

void record(const CovarianceJob& job, const WhiteMotion& motion, double tolerance, int time,
            GaussianResponse& response) {
  for (std::size_t i = 0; i < job.outputs.size(); ++i) {
    response.means(time, i) = dot(job.outputs[i].row, motion.mean());
  }
  const double rounding = 1e-15 * largest_size(motion.covariance().values);
  for (std::size_t i = 0; i < job.pairings.size(); ++i) {
    const Pairing& pair = job.pairings[i];
    const Vector first = differentiated(job.outputs[pair.first].row, job.model, pair.order);
    const Vector second = differentiated(job.outputs[pair.second].row, job.model, pair.order);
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
  const bool at_rest = largest_size(initial.mean) == 0 && largest_size(initial.sd) == 0;
  if (load.white.empty() && at_rest) return response;
  Strength intensity{{}, features};
  if (load.white_is_modulated()) intensity.at = [&](double t) { return Vector{load.intensity(t)}; };
  const TimePlan plan(job.model, times, intensity, job.model.speed, context);
  WhiteMotion motion(job.model, load, initial);
  Gains gains;
  for (int i = 0; i < count; ++i) {
    const Stretch& stretch = plan.stretches[i];
    const Ladder& ladder = plan.ladders[stretch.ladder];
    if (i == 0 || stretch.ladder != plan.stretches[i - 1].ladder) {
      gains = white_gains(plan, ladder, job.model.size(), context);
    }
    for (const Piece& piece : stretch.pieces) {
      context.report(1.0 * i / count);
      motion.cross(piece, ladder, gains);
    }
    record(job, motion, plan.error + rounding_over(job, times[i]), i, response);
  }
  return response;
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
  const TimeFeatures features =
      find_time_features(System(), load, times.back(), kScanCoarseness, context);
  Vector stops;
  std::set_union(times.begin(), times.end(), features.jumps.begin(), features.jumps.end(),
                 std::back_inserter(stops));
  GaussianResponse response = white_response(job, load, initial, stops, features, context);
  for (const Spectrum& spectrum : load.spectra) {
    const Covariances part = spectral_covariances(job, spectrum, stops, features, context);
    add_scaled(response.covariances.value.values, 1, part.value.values);
    add_scaled(response.covariances.error.values, 1, part.error.values);
  }
  for (Matrix* table :
       {&response.covariances.value, &response.covariances.error, &response.means}) {
    *table = rows_at(*table, stops, times);
  }
  check_overflow(response.covariances.value, times);
  check_overflow(response.means, times);
  return response;
}

// A time costs only its logarithm, so the stationary state is one by which all else has died away,
// even if every mode is repeated.
Covariances stationary_covariances(const CovarianceJob& job, const Load& load,
                                   const Context& context) {
  const double settled = (200 + 10 * job.model.size()) / job.modes.slowest_decay;
  return transient_response(job, load, Initial(), {settled}, context).covariances;
}

}  // namespace randvib::linear
