// Subspace iteration finds the leading eigenvectors without forming the covariance matrix, which
// real records of 30,000 samples would make too large to hold.
#include "reduction/karhunen_loeve.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/errors.h"
#include "core/random.h"

namespace randvib::reduction {
namespace {

// The iteration stops when the variance that the basis holds grows by less than this share.
constexpr double kSettled = 1e-4;

double sample_of(const Record& record, TimeGrid grid, std::size_t i) {
  const auto last = static_cast<double>(record.length - 1);
  if (record.dt == grid.dt) return i < record.length ? record.values[i] : 0;
  const double place = static_cast<double>(i) * grid.dt / record.dt;
  if (place >= last) return place < last + 1e-6 ? record.values[record.length - 1] : 0;
  const auto before = static_cast<std::size_t>(place);
  const double* values = record.values + before;
  return values[0] + (values[1] - values[0]) * (place - static_cast<double>(before));
}

// The centred records as a factor: a column for each record, or else for each time.
Factor centred(const std::vector<Record>& records, TimeGrid grid, const Values& mean,
               bool by_record) {
  const auto fill = [&records, &mean, grid, by_record](std::size_t row, std::size_t column,
                                                       Matrix& tile) {
    const std::size_t first = by_record ? column : row, start = by_record ? row : column;
    const std::size_t count = by_record ? tile.columns : tile.rows;
    const std::size_t points = by_record ? tile.rows : tile.columns;
    for (std::size_t j = 0; j < count; ++j) {
      for (std::size_t i = 0; i < points; ++i) {
        (by_record ? tile(i, j) : tile(j, i)) =
            sample_of(records[first + j], grid, start + i) - mean[start + i];
      }
    }
  };
  return {by_record ? records.size() : grid.points, fill};
}

// Turns up to `most` rows into their principal directions, of unit length, and returns the squares
// of their singular values. Directions that are only rounding go.
Values orthonormalise(Matrix& rows, std::size_t most, const Context& context) {
  Eigenpairs pairs = eigenpairs(multiply(rows, transposed(rows), context));
  std::size_t kept = 0;
  while (kept < std::min(most, rows.rows) && pairs.values[kept] > 1e-11 * pairs.values[0]) ++kept;
  Matrix rotation(kept, rows.rows);
  for (std::size_t i = 0; i < kept; ++i) {
    const double scale = 1 / std::sqrt(pairs.values[i]);
    for (std::size_t j = 0; j < rows.rows; ++j) rotation(i, j) = scale * pairs.vectors(j, i);
  }
  rows = multiply(rotation, whole(rows), context);
  pairs.values.resize(kept);
  return pairs.values;
}

void find_mean_and_energies(const std::vector<Record>& records, TimeGrid grid, KarhunenLoeve& model,
                            const Context& context) {
  model.mean.assign(grid.points, 0);
  for (const Record& record : records) {
    for (std::size_t i = 0; i < grid.points; ++i) model.mean[i] += sample_of(record, grid, i);
    context.report(0);
  }
  for (double& mean : model.mean) mean /= static_cast<double>(records.size());
  for (const Record& record : records) {
    double energy = 0;
    for (std::size_t i = 0; i < grid.points; ++i) {
      const double deviation = sample_of(record, grid, i) - model.mean[i];
      energy += deviation * deviation;
    }
    model.energies.push_back(energy);
    context.report(0);
  }
}

}  // namespace

Matrix resample(const std::vector<Record>& records, TimeGrid grid) {
  Matrix samples(grid.points, records.size());
  for (std::size_t j = 0; j < records.size(); ++j) {
    for (std::size_t i = 0; i < grid.points; ++i) samples(i, j) = sample_of(records[j], grid, i);
  }
  return samples;
}

KarhunenLoeve karhunen_loeve(const std::vector<Record>& records, TimeGrid grid,
                             std::size_t dimension, const Context& context) {
  // The spare directions speed the convergence of the others.
  const std::size_t width = std::min({dimension * 3 / 2 + 10, records.size(), grid.points});
  const double cells = static_cast<double>(width) * static_cast<double>(grid.points);
  if (cells > context.max_cells) {
    throw LimitError(message("The basis needs ", cells, " cells, where the limit is ",
                             context.max_cells,
                             ". Use a smaller `dimension` or a shorter `duration`, or raise the "
                             "option `randvib.max_cells`."));
  }
  KarhunenLoeve model;
  find_mean_and_energies(records, grid, model, context);
  const Factor by_record = centred(records, grid, model.mean, true);
  const Factor by_time = centred(records, grid, model.mean, false);

  Matrix mixtures(width, records.size());
  Stream stream(0, 0, Purpose::selection);
  for (double& weight : mixtures.values) weight = stream.uniform() - 0.5;
  orthonormalise(mixtures, width, part_of(context, 0, 0));
  double held = 0;
  for (double left = 1;; left /= 2) {
    const Context round = part_of(context, 1 - left, 1 - left);
    model.basis = multiply(mixtures, by_time, round);
    Values squares = orthonormalise(model.basis, width, round);
    squares.resize(std::min(squares.size(), dimension));
    const double before = std::exchange(held, std::accumulate(squares.begin(), squares.end(), 0.0));
    if (!(held - before > kSettled * held)) break;
    mixtures = multiply(model.basis, by_record, round);
    orthonormalise(mixtures, width, round);
  }

  const Context last = part_of(context, 1, 1);
  Matrix leading(std::min(dimension, model.basis.rows), grid.points);
  if (leading.rows > 0) whole(model.basis).fill(0, 0, leading);
  model.basis = std::move(leading);
  model.scores = multiply(model.basis, by_record, last);
  model.variances.assign(model.scores.rows, 0);
  for (std::size_t j = 0; j < records.size(); ++j) {
    for (std::size_t i = 0; i < model.scores.rows; ++i) {
      model.variances[i] += std::pow(model.scores(i, j), 2) / static_cast<double>(records.size());
    }
  }
  return model;
}

}  // namespace randvib::reduction
