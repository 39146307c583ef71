#include "linear/frequency_response.h"

#include <algorithm>
#include <cmath>

namespace randvib::linear {

namespace {

// That of the transposed matrix is the same, with the basis in reverse.
Schur transposed_form(const Schur& form) {
  Schur turned = form;
  const int last = form.basis.rows - 1;
  for (int j = 0; j <= last; ++j) {
    for (int i = 0; i <= last; ++i) {
      turned.basis(i, j) = form.basis(i, last - j);
      turned.triangle(i, j) = form.triangle(last - j, last - i);
    }
  }
  return turned;
}

}  // namespace

Vector reached_states(const LinearModel& model, const std::vector<Feed>& feeds) {
  Vector reached(model.size());
  const std::function<void(const double*)> follow = [&](const double* column) {
    for (int i = 0; i < model.size(); ++i) {
      if (column[i] != 0 && std::exchange(reached[i], 1) == 0) follow(&model.matrix(0, i));
    }
  };
  for (const Feed& feed : feeds) follow(model.inputs[feed.load].data());
  return reached;
}

FrequencyResponse::FrequencyResponse(const CovarianceJob& job, const Spectrum& spectrum,
                                     const Context& context)
    : job_(job),
      spectrum_(spectrum),
      context_(context),
      size_(job.model.size()),
      count_(static_cast<int>(job.outputs.size())),
      by_output_(job.outputs.size() < spectrum.feeds.size()),
      state_(2 * size_) {
  context.check_cells(6.0 * kLanes * count_ * spectrum.feeds.size(),
                      "cells for so many variables and loads", "Ask for fewer `variables`");
  const Schur form = by_output_ ? transposed_form(job.modes.form) : job.modes.form;
  triangle_ = form.triangle;
  std::vector<Vector> readers;
  const Vector reached = reached_states(job.model, spectrum.feeds);
  for (const LinearOutput& output : job.outputs) {
    Vector row = output.row;
    for (int i = 0; i < size_; ++i) row[i] *= reached[i];
    readers.push_back(row);
  }
  for (const Feed& feed : spectrum.feeds) sources_.push_back(job.model.inputs[feed.load]);
  if (by_output_) sources_.swap(readers);
  for (Vector& source : sources_) source = source * form.basis;
  readers_ = from_rows(readers) * form.basis;
  read_.resize(readers.size());
  gains_.resize(2 * spectrum.feeds.size() * count_);
  outputs_.resize(2 * point_count(spectrum) * count_);
}

// By i omega less the block of the diagonal that holds states `first` to `last`.
void FrequencyResponse::divide(int first, int last, const Lanes& omega) {
  Lanes *real = state_.data(), *imaginary = real + size_;
  const double above = triangle_(first, last), below = triangle_(last, first);
  for (int i = 0; i < kLanes; ++i) {
    const Complex a(-triangle_(first, first), omega[i]), d(-triangle_(last, last), omega[i]);
    const Complex x(real[first][i], imaginary[first][i]), y(real[last][i], imaginary[last][i]);
    const Complex divisor = first == last ? a : a * d - above * below;
    const double square = std::norm(divisor);
    const Complex inverse = std::isnormal(square) ? std::conj(divisor) / square : 1.0 / divisor;
    const Complex top = inverse * (first == last ? x : d * x + above * y);
    const Complex bottom = first == last ? top : inverse * (below * x + a * y);
    real[first][i] = top.real();
    imaginary[first][i] = top.imag();
    real[last][i] = bottom.real();
    imaginary[last][i] = bottom.imag();
  }
}

void FrequencyResponse::solve(const Vector& right, const Lanes& omega) {
  clear(state_);
  for (int i = 0; i < size_; ++i) state_[i].fill(right[i]);
  for (int end = size_; end > 0;) {
    const int first = end > 1 && triangle_(end - 1, end - 2) != 0 ? end - 2 : end - 1;
    for (int part = 0; end < size_ && part < 2 * size_; part += size_) {
      multiply_into({state_[part + end].data(), kLanes, size_ - end, 1, kLanes},
                    transposed(triangle_).block(end, first, size_ - end, end - first),
                    {state_[part + first].data(), kLanes, true});
    }
    divide(first, end - 1, omega);
    end = first;
  }
}

// Returns the sum of the squared lengths of the solutions, for sources of length 1.
Lanes FrequencyResponse::find_gains(const Lanes& omega, double done) {
  Lanes energy{};
  for (int source = 0; source < static_cast<int>(sources_.size()); ++source) {
    context_.report(done);
    solve(sources_[source], omega);
    for (int part = 0; part < 2; ++part) {
      multiply(readers_, &state_[part * size_], read_.data());
      for (int reader = 0; reader < readers_.rows; ++reader) {
        const int feed = by_output_ ? reader : source, output = by_output_ ? source : reader;
        gains_[(2 * feed + part) * count_ + output] = read_[reader];
      }
    }
    Lanes own{};
    for (const Lanes& part : state_) add_scaled(&own, part, &part, 1);
    const double square = dot(sources_[source], sources_[source]);
    if (square > 0) add_scaled(&energy, 1 / square, &own, 1);
  }
  return energy;
}

void FrequencyResponse::run(const Lanes& omega, double done, const Visitor& visit) {
  Lanes energy = find_gains(omega, done), root{}, loading{};
  for (int i = 0; i < kLanes; ++i)
    root[i] = spectrum_.modulation_at(0) * std::sqrt(spectrum_.density(omega[i]));
  clear(outputs_);
  Lanes* gains = gains_.data();
  for (const Feed& feed : spectrum_.feeds) {
    for (int j = 0; j < count_; ++j) {
      for (double& gain : gains[j]) gain += job_.outputs[j].feedthrough[feed.load];
    }
    Turn turn(omega, feed.delay, feed.order);
    const Vector& input = job_.model.inputs[feed.load];
    const double square = dot(input, input);
    for (int i = 0; i < kLanes; ++i) {
      for (Lanes* part : {&turn.cosine, &turn.sine, &turn.minus_sine}) (*part)[i] *= root[i];
      loading[i] += square * std::norm(Complex(turn.cosine[i], turn.sine[i]));
    }
    turn.add(gains, &outputs_[2 * feed.point * count_], count_);
    gains += 2 * count_;
  }
  // Schur's form is that of a matrix which is off by rounding, and a near pole magnifies that.
  for (int i = 0; i < kLanes; ++i) {
    double nearest = kInfinity;
    for (const Complex& pole : job_.modes.poles)
      nearest = std::min(nearest, std::norm(pole - Complex(0, omega[i])));
    energy[i] *= loading[i] * (1 + job_.model.speed * job_.model.speed / nearest);
  }
  visit(0, outputs_.data(), energy);
}

}  // namespace randvib::linear
