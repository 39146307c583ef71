#include "sampling/loads/spectral_basis.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <utility>

#include "core/eigen.h"
#include "core/errors.h"
#include "core/matrix.h"
#include "core/simd.h"
#include "formula/program.h"

namespace randvib::sampling {
namespace {

constexpr std::size_t kShortestSegment = 8192;
// Of the band's edge. A faster mode is far from resonance, and the lags are too coarse to follow
// it.
constexpr double kHighestPole = 1.5;
constexpr double kForgotten = 20;  // times a mode's memory
// In tolerances. It keeps the bias of a mode's variance under half of its standard error.
constexpr double kModalTolerance = 3;
// The spline smooths the shape over time, and so errs by a third of its second difference. Where
// that is above the first of these the coefficients come closer, up to the second in number.
constexpr double kSharpestChange = 0.01;
constexpr double kMostRefined = 2048;
constexpr double kMostFactor = 128;  // by which they come closer, since the FFT grows by it too

// The scan in time says when to look at the density, so often, to size the FFT.
constexpr double kShapeCoarseness = 0.5;
constexpr std::size_t kSizingLooks = 4;

// The covariance at every lag, in steps of the spline, as the real part.
std::vector<std::complex<double>> covariances(const Vector& masses, std::size_t size) {
  std::vector<std::complex<double>> spectrum(masses.begin(), masses.end()), lags;
  spectrum.resize(size);
  Eigen::FFT<double>().fwd(lags, spectrum);
  return lags;
}

// The weights of the load's covariance at each lag in the variance that a mode reaches from rest.
// The pole is in units of the lag.
Vector modal_weights(std::complex<double> pole, std::size_t lags, double duration) {
  const double decay = std::max(-pole.real(), 1e-9 / duration);
  Vector weights(static_cast<std::size_t>(
      std::min({static_cast<double>(lags), duration, kForgotten / decay})));
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const auto lag = static_cast<double>(k);
    weights[k] = (k == 0 ? 0.5 : 1) * std::cos(pole.imag() * lag) * std::exp(-decay * lag) *
                 -std::expm1(-2 * decay * (duration - lag));
  }
  return weights;
}

}  // namespace

void SpectralBasis::check_size(double cells, const Context& context) {
  context.check_cells(cells, "cells to sample this spectrum",
                      "Narrow its `band`, ask about earlier `times`");
}

SpectralBasis::Bin SpectralBasis::bin_of(std::size_t fft_size, std::size_t k) const {
  const double width = 4 * top_ / static_cast<double>(fft_size);
  const double centre = width * static_cast<double>(k);
  const double lower = spectrum_.lower, upper = spectrum_.upper, inset = 1e-9 * (upper - lower);
  return {std::clamp(centre - width / 2, lower, upper),
          std::clamp(centre + width / 2, lower, upper),
          std::clamp(centre, lower + inset, upper - inset)};
}

SpectralBasis::SpectralBasis(const Spectrum& spectrum, double duration, double tolerance,
                             SpectralUse use, const Context& context)
    : spacing(kPi / (2 * spectrum.upper)),
      spectrum_(spectrum),
      use_(std::move(use)),
      top_(spectrum.upper) {
  const auto [earliest, latest] =
      std::minmax_element(spectrum.feeds.begin(), spectrum.feeds.end(),
                          [](const Feed& a, const Feed& b) { return a.delay < b.delay; });
  spread = latest->delay - earliest->delay;
  lead = spectrum.is_stationary() ? latest->delay : 0;
  duration = std::max(duration + lead - earliest->delay, 0.0);
  context.check_steps(duration / spacing / 2, "steps to follow this spectrum", "Narrow the `band`");
  if (spectrum.is_evolutionary()) {
    Load alone;
    alone.spectra = {spectrum};
    features_ = find_time_features(System(), alone, duration, kShapeCoarseness, context);
  }
  lay_out(duration, tolerance, context);
  while (spectrum.is_evolutionary() && duration > 0) {
    const double most = std::floor(
        std::min(kMostRefined * spacing / duration, kMostFactor * spectrum.upper / top_));
    if (most < 2) break;
    const double factor = std::min(std::ceil(sharpest_change(duration) / kSharpestChange), most);
    if (factor < 2) break;
    top_ *= factor;
    spacing /= factor;
    lay_out(duration, tolerance, context);
  }
  misfit = measure_misfit(duration);
  keep_active_bins();
  if (points() > 1) decompose_coherence(tolerance, context);
}

// What is left out is small beside the part of the load that the points do not share.
void SpectralBasis::decompose_coherence(double tolerance, const Context& context) {
  constexpr double kRounding = 1e-12;
  check_size(
      points() * (length + spread / spacing + bins.size() * (2 + points() / 32.0)) * kLanes / 4,
      context);
  for (const std::size_t k : bins) {
    context.report(0);
    Matrix coherence = spectrum_.distances;
    const Vector omega(coherence.values.size(), bin_of(size, k).omega);
    coherence.values =
        evaluate(spectrum_.coherence, {omega.data(), coherence.values.data()}, omega.size());
    const double unshared = 1 - *std::min_element(coherence.values.begin(), coherence.values.end());
    mixing.push_back(covariance_root(
        coherence, Vector(points(), tolerance * std::min(unshared, 1.0) / points() + kRounding)));
  }
}

std::size_t SpectralBasis::variates() const {
  std::size_t count = mixing.empty() ? bins.size() : 0;
  for (const Matrix& root : mixing) count += root.columns;
  return 2 * count;
}

void SpectralBasis::lay_out(double duration, double tolerance, const Context& context) {
  for (std::vector<Vector>* rows : {&shapes, &at_pivots_, &products_}) rows->clear();
  for (Vector* row : {&weights, &pivot_omega_, &pivot_width_}) row->clear();
  coefficients = static_cast<std::size_t>(duration / spacing) + kSplineOrder + 1;
  choose_size(duration, tolerance, context);
  if (spectrum_.is_evolutionary()) {
    expand(duration, tolerance, context);
  } else {
    shapes = {amplitudes(0)};
  }
}

double SpectralBasis::sharpest_change(double duration) const {
  double sharpest = 0, loudest = 0;
  const auto loudness = [&](std::size_t j) { return std::abs(gain(time_of(j, duration))); };
  for (std::size_t j = 0; j < coefficients && time_of(j, duration) <= use_.first_time; ++j)
    loudest = std::max(loudest, loudness(j));
  Vector bend(shapes.size());
  for (std::size_t j = 1; j + 1 < coefficients && !shapes.empty(); ++j) {
    double square = 0;
    for (std::size_t r = 0; r < bend.size(); ++r) {
      bend[r] = weights_at(j - 1)[r] - 2 * weights_at(j)[r] + weights_at(j + 1)[r];
      for (std::size_t s = 0; s <= r; ++s)
        square += (s < r ? 2 : 1) * bend[r] * bend[s] * products_[r][s];
    }
    const double own = loudness(j);
    const double weight = own < loudest ? (own / loudest) * (own / loudest) : 1;
    sharpest = std::max(sharpest, weight * std::sqrt(std::max(square, 0.0)));
  }
  return sharpest;
}

double SpectralBasis::measure_misfit(double duration) const {
  const Vector times = features_.representative_times(kCheckingLooks);
  Vector gap(shapes.size());
  double missed = 0, energy = 0;
  for (std::size_t i = 0; i < times.size() && rank() > 1; ++i) {
    const double sd = decompose(times[i], gap.data()), place = place_of(times[i]);
    const auto j = static_cast<std::size_t>(place);
    double square = 0;
    for (std::size_t r = 0; r < gap.size(); ++r) {
      gap[r] -= sd * (weights_at(j)[r] + (place - j) * (weights_at(j + 1)[r] - weights_at(j)[r]));
      for (std::size_t s = 0; s <= r; ++s)
        square += (s < r ? 2 : 1) * gap[r] * gap[s] * products_[r][s];
    }
    const double span = std::min(times[i] - (i > 0 ? times[i - 1] : 0),
                                 (i + 1 < times.size() ? times[i + 1] : duration) - times[i]);
    const double weight = span * std::pow(spectrum_.modulation_at(times[i]), 2);
    missed += weight * square;
    energy += weight * sd * sd;
  }
  return missed > 0 ? std::sqrt(missed / energy) : 0;
}

std::vector<double> SpectralBasis::masses(std::size_t fft_size, double time) const {
  std::vector<Bin> cells;
  Vector omega, mass(fft_size / 4 + 1);
  for (std::size_t k = 0; k < mass.size(); ++k) {
    omega.push_back(cells.emplace_back(bin_of(fft_size, k)).omega);
  }
  const auto density = [&](double at) { return spectrum_.density(at, time); };
  if (by_cells_) {
    const Vector breaks = spectrum_.breakpoints(time);
    for (std::size_t k = 0; k < mass.size(); ++k) {
      auto next = std::upper_bound(breaks.begin(), breaks.end(), cells[k].from);
      for (double from = cells[k].from; from < cells[k].to;) {
        const double to = next == breaks.end() ? cells[k].to : std::min(*next++, cells[k].to);
        mass[k] += kronrod_panel(density, from, to).value;
        from = to;
      }
    }
    return mass;
  }
  const Vector times(omega.size(), time);
  if (!spectrum_.is_table())
    mass = evaluate(spectrum_.formula, {omega.data(), times.data()}, omega.size());
  for (std::size_t k = 0; k < mass.size(); ++k) {
    const bool usable = !spectrum_.is_table() && mass[k] >= 0 && mass[k] < kInfinity;
    mass[k] =
        (usable ? spectrum_.factor * mass[k] : density(omega[k])) * (cells[k].to - cells[k].from);
  }
  return mass;
}

std::vector<double> SpectralBasis::amplitudes(double time) const {
  Vector row = masses(size, time);
  for (double& value : row) value = std::sqrt(value);
  return row;
}

// An FFT repeats, so its size doubles until doubling it again leaves the covariance alone at every
// lag in use. A long run tries segments first, which must also outlast the load's memory.
void SpectralBasis::choose_size(double duration, double tolerance, const Context& context) {
  Vector probe_times = features_.representative_times(kSizingLooks), variances;
  probe_times.push_back(duration);
  if (spectrum_.is_evolutionary()) probe_times.push_back(duration / 50);
  const auto probes = static_cast<int>(probe_times.size());
  const auto probe_time = [&](int i) { return probe_times[i]; };
  for (int i = 0; i < probes; ++i) {
    variances.push_back(spectrum_.integral([](double) { return 1.0; }, {}, probe_time(i)));
  }
  const auto faded = [&](std::size_t lag) {
    const double across = fade > 0 ? static_cast<double>(lag) / static_cast<double>(fade) : 0;
    return std::min(1.0, across * across);
  };
  // The farthest two points have the coherence that changes fastest with the frequency.
  const auto cross_covariances = [&](std::size_t fft_size, double time) {
    Vector cross = masses(fft_size, time);
    for (std::size_t k = 0; k < cross.size(); ++k)
      cross[k] *= spectrum_.coherence(
          {bin_of(fft_size, k).omega, largest_size(spectrum_.distances.values)});
    return covariances(cross, fft_size);
  };
  const auto largest_gap = [&](const std::vector<Complex>& coarse,
                               const std::vector<Complex>& fine) {
    double worst = 0;
    for (std::size_t k = 0; k < length; ++k)
      worst = std::max(
          {worst, std::abs((coarse[k] - fine[k]).real()), std::abs(fine[k].real()) * faded(k)});
    return worst;
  };
  const auto faithful = [&](int i) {
    const auto coarse = covariances(masses(size, probe_time(i)), size);
    const auto fine = covariances(masses(2 * size, probe_time(i)), 2 * size);
    double worst = std::max(std::abs(coarse[0].real() - variances[i]), largest_gap(coarse, fine));
    if (points() > 1)
      worst = std::max(worst, largest_gap(cross_covariances(size, probe_time(i)),
                                          cross_covariances(2 * size, probe_time(i))));
    if (worst > tolerance * variances[i]) return false;
    // A light damping adds up small errors over many lags, as beside a sharp edge of the band.
    return std::all_of(use_.poles.begin(), use_.poles.end(), [&](std::complex<double> pole) {
      if (pole.imag() < 0 || std::abs(pole) > kHighestPole * top_) return true;
      const Vector modal =
          modal_weights(pole * spacing, length, std::max(probe_time(i) / spacing, 1.0));
      double variance = 0, aliased = 0, lost = 0;
      for (std::size_t lag = 0; lag < modal.size(); ++lag) {
        variance += modal[lag] * fine[lag].real();
        aliased += modal[lag] * (coarse[lag] - fine[lag]).real();
        lost += modal[lag] * fine[lag].real() * faded(lag);
      }
      return std::abs(aliased) + std::abs(lost) <= kModalTolerance * tolerance * std::abs(variance);
    });
  };
  for (size = 256; size < std::min(coefficients * 9 / 8, kShortestSegment);) size *= 2;
  for (;; size *= 2) {
    context.report(0);
    const bool whole = size >= coefficients * 9 / 8;
    length = whole ? coefficients : size / 8 * 7;
    fade = whole ? 0 : size / 4;
    check_size(static_cast<double>(std::max(length * kLanes / 4, size * 16)), context);
    int passed = 0;
    while (passed < probes && faithful(passed)) ++passed;
    if (passed == probes) return;
    // A peak far narrower than the run can resolve: what matters is that its variance is kept.
    const double turn = kPi * static_cast<double>(coefficients) / static_cast<double>(size);
    by_cells_ = turn * turn / 6 <= tolerance && !spectrum_.is_evolutionary();
    if (by_cells_) return;
  }
}

double SpectralBasis::time_of(std::size_t j, double duration) const {
  const double time = (static_cast<double>(j) - (kSplineOrder / 2.0 - 1)) * spacing;
  return std::clamp(time, 1e-6 * std::min(spacing, duration), duration);
}

// Also divides by the spline's own frequency response.
void SpectralBasis::keep_active_bins() {
  for (std::size_t k = 0; k <= size / 4; ++k) {
    if (std::all_of(shapes.begin(), shapes.end(), [k](const Vector& row) { return row[k] == 0; }))
      continue;
    const double response = spline_response(static_cast<double>(k) / static_cast<double>(size));
    for (Vector& shape : shapes) shape[bins.size()] = shape[k] / response;
    bins.push_back(k);
  }
  for (Vector& shape : shapes) shape.resize(bins.size());
}

}  // namespace randvib::sampling
