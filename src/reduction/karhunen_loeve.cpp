// Subspace iteration finds the leading eigenvectors without forming the covariance matrix, which
// real records of 30,000 samples would make too large to hold.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/random.h"
#include "reduction/srom.h"

namespace randvib::reduction {
namespace {

// The iteration stops when the variance that the basis holds grows by less than this share.
constexpr double kSettled = 1e-4;

// Most catalogues share the grid's step, and Record::at() would divide for each sample.
double sample_of(const Record& record, TimeGrid grid, std::size_t i) {
  if (record.dt == grid.dt) return i < record.length ? record.values[i] : 0;
  return record.at(static_cast<double>(i) * grid.dt);
}

// The centred records, with a column for each.
Factor centred(const std::vector<Record>& records, TimeGrid grid, const Vector& mean) {
  const auto block = [&records, &mean, grid](int start, int first, int points, int count,
                                             Vector& room) {
    room.resize(static_cast<std::size_t>(points) * count);
    double* entry = room.data();
    for (int j = first; j < first + count; ++j) {
      for (int i = start; i < start + points; ++i)
        *entry++ = sample_of(records[j], grid, i) - mean[i];
    }
    return MatrixView(room.data(), points, count, 1, points);
  };
  return {static_cast<int>(records.size()), block};
}

// Turns up to `most` rows into their principal directions, of unit length, and returns the squares
// of their singular values. Directions that are only rounding go.
Vector orthonormalise(Matrix& rows, std::size_t most, const Context& context) {
  Eigenpairs pairs = eigenpairs(multiply(rows, transposed(rows), context));
  std::size_t kept = 0;
  while (kept < std::min<std::size_t>(most, rows.rows) &&
         pairs.values[kept] > 1e-11 * pairs.values[0])
    ++kept;
  Matrix rotation(kept, rows.rows);
  for (std::size_t i = 0; i < kept; ++i) {
    const double scale = 1 / std::sqrt(pairs.values[i]);
    for (int j = 0; j < rows.rows; ++j) rotation(i, j) = scale * pairs.vectors(j, i);
  }
  rows = multiply(rotation, rows, context);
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
  context.check_cells(cells, "cells in the basis",
                      "Use a smaller `dimension` or a shorter `duration`");
  KarhunenLoeve model;
  find_mean_and_energies(records, grid, model, context);
  const Factor by_record = centred(records, grid, model.mean);
  const Factor by_time{static_cast<int>(grid.points),
                       [&](int first, int start, int count, int points, Vector& room) {
                         return transposed(by_record.block(start, first, points, count, room));
                       }};

  Matrix mixtures(width, records.size());
  Stream stream(0, 0, Purpose::selection);
  for (double& weight : mixtures.values) weight = stream.uniform() - 0.5;
  orthonormalise(mixtures, width, context.part(0, 0));
  double held = 0;
  for (double left = 1;; left /= 2) {
    const Context round = context.part(1 - left, 1 - left);
    model.basis = multiply(mixtures, by_time, round);
    Vector squares = orthonormalise(model.basis, width, round);
    squares.resize(std::min(squares.size(), dimension));
    const double before = std::exchange(held, std::accumulate(squares.begin(), squares.end(), 0.0));
    if (!(held - before > kSettled * held)) break;
    mixtures = multiply(model.basis, by_record, round);
    orthonormalise(mixtures, width, round);
  }

  const Context last = context.part(1, 1);
  Matrix leading(std::min<std::size_t>(dimension, model.basis.rows), grid.points);
  for (int j = 0; j < leading.columns; ++j) {
    for (int i = 0; i < leading.rows; ++i) leading(i, j) = model.basis(i, j);
  }
  model.basis = std::move(leading);
  model.scores = multiply(model.basis, by_record, last);
  return model;
}

}  // namespace randvib::reduction
