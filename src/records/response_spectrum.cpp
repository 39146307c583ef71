#include "records/response_spectrum.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "core/errors.h"
#include "core/parallel.h"
#include "records/sweep.h"

#define RANDVIB_KERNELS "records/sweep_kernels.h"
#include "core/each_target.h"

namespace randvib::records {
namespace {

// Radians in a step of a record. Beyond these, rounding takes over the exact step.
constexpr double kFewestRadians = 1e-10, kMostRadians = 1e15;
// Rounding builds up over the radians that an oscillator remembers.
constexpr double kLongestMemory = 1e8;

struct Oscillator {
  std::size_t place;  // in the question
  double omega, zeta;
  const UnitOscillator* unit = nullptr;
};

// The steps of all oscillators for one `dt`.
struct StepBank {
  std::vector<RampStep> each;
  std::vector<SweptSteps> swept;
};

// As in UnitOscillator::bounded(). A free vibration passes its chord by at most twice its
// amplitude.
void set_margins(SweptSteps& steps, int i, double length, double damping) {
  const double sag = length * length / 8, by_amplitude = sag * std::min(length, 1.0);
  steps.by_bend[i] = length < 1 ? sag : 0;
  steps.pseudo_by_amplitude[i] = std::min(by_amplitude, 2 * (1 + damping) * (1 + damping));
  steps.absolute_by_amplitude[i] = std::min(by_amplitude + sag * damping, 2.0);
}

StepBank make_bank(const std::vector<Oscillator>& oscillators, double dt, const Context& context) {
  StepBank bank{std::vector<RampStep>(oscillators.size()),
                std::vector<SweptSteps>((oscillators.size() + kSwept - 1) / kSwept)};
  for (std::size_t j = 0; j < oscillators.size(); ++j) {
    context.report(0);
    const RampStep& step = bank.each[j] = oscillators[j].unit->step(oscillators[j].omega * dt);
    SweptSteps& steps = bank.swept[j / kSwept];
    const int i = static_cast<int>(j % kSwept);
    for (std::size_t k = 0; k < step.p.size(); ++k) {
      steps.p[k][i] = step.p[k];
      steps.rate[k][i] = step.rate[k];
    }
    steps.damping[i] = 2 * oscillators[j].zeta;
    steps.per_radian[i] = 1 / step.length;
    set_margins(steps, i, step.length, steps.damping[i]);
  }
  return bank;
}

// Straight lines weaken a wave of x radians a step by sinc(x / 2)^2. This multiplies by the
// inverse, as a series in second differences, to 3e-4 at six samples a cycle.
void sharpen(Vector& samples) {
  Vector sum(samples.size()), next(samples.size());
  for (const double weight : {1.0 / 560, 1.0 / 90, 1.0 / 12, 1.0}) {
    next.front() = weight * samples.front();
    next.back() = weight * samples.back();
    for (std::size_t k = 1; k + 1 < samples.size(); ++k)
      next[k] = weight * samples[k] + (2 * sum[k] - sum[k - 1] - sum[k + 1]);
    sum.swap(next);
  }
  samples.swap(sum);
}

// The whole steps of a record that are watched, in a unit near its size, and what follows them.
struct WatchedRecord : SweptLoad {
  WatchedRecord(const Record& record, const SpectrumQuestion& question) {
    samples.assign(record.values, record.values + record.length);
    if (question.sharpen) sharpen(samples);
    const double extent = question.duration / record.dt;
    const double whole = std::min(std::floor(extent), static_cast<double>(record.length - 1));
    const auto last = static_cast<std::size_t>(whole);
    beyond = extent - whole;
    if (last + 1 < record.length) rise = samples[last + 1] - samples[last];
    samples.resize(last + 1);
    peak = largest_size(samples);
    if (rise) peak = std::max(peak, std::abs(samples.back() + beyond * *rise));
    if (std::isnormal(peak)) unit = std::ldexp(1, std::ilogb(peak));
    for (double& sample : samples) sample *= 1 / unit;
    steepest.resize((last + kStretch - 1) / kStretch);
    for (std::size_t j = 0; j < steepest.size(); ++j) {
      double most = 0;
      for (std::size_t k = j * kStretch; k < end_of(j); ++k)
        most = std::max(most, std::abs(samples[k + 1] - samples[k]));
      steepest[j] = most;
    }
  }

  double peak = 0, unit = 1;
  double beyond = 0;           // in steps
  std::optional<double> rise;  // over the next step, unless the record has ended
};

// Takes oscillator i of a sweep again through each stretch that may hide a higher peak.
Accelerations search_record(const UnitOscillator& oscillator, const RampStep& step,
                            const WatchedRecord& record, const std::vector<Stretch>& stretches,
                            std::size_t i) {
  const Stretch& end = stretches.back();
  Accelerations peaks{end.pseudo[i], end.absolute[i]};
  const Motion last{end.p[i], end.rate[i], record.samples.back()};
  const double left = record.beyond * step.length;
  if (record.rise) {
    oscillator.follow(last, *record.rise / record.unit / step.length, left, peaks);
  } else {
    oscillator.vibrate_freely(last, left, peaks);
  }
  for (std::size_t j = 0; j + 1 < stretches.size(); ++j) {
    const Stretch& stretch = stretches[j];
    const auto is_near = [&](const Accelerations& sizes) {
      return sizes.pseudo + stretch.pseudo_margin[i] > peaks.pseudo ||
             sizes.absolute + stretch.absolute_margin[i] > peaks.absolute;
    };
    if (!is_near({stretch.pseudo[i], stretch.absolute[i]})) continue;
    Motion from{stretch.p[i], stretch.rate[i], record.samples[j * kStretch]};
    bool was_near = is_near(oscillator.sizes(from));
    for (std::size_t k = j * kStretch; k < record.end_of(j); ++k) {
      const Motion to = step(from, record.samples[k + 1]);
      const bool near = is_near(oscillator.sizes(to));
      if (near || was_near) oscillator.search(from, to, step.length, peaks);
      from = to;
      was_near = near;
    }
  }
  return {peaks.pseudo * record.unit, peaks.absolute * record.unit};
}

void fill_spectrum(const WatchedRecord& record, const std::vector<Oscillator>& oscillators,
                   const StepBank& bank, Accelerations* spectrum, const Context& context) {
  std::vector<Stretch> stretches(record.steepest.size() + 1);
  for (std::size_t j = 0; j < oscillators.size(); ++j) {
    if (j % kSwept == 0) {
      context.report(static_cast<double>(j) / static_cast<double>(oscillators.size()));
      RANDVIB_DISPATCH(sweep)(bank.swept[j / kSwept], record, stretches.data());
    }
    spectrum[oscillators[j].place] =
        search_record(*oscillators[j].unit, bank.each[j], record, stretches, j % kSwept);
  }
}

struct Extents {
  explicit Extents(const std::vector<Record>& records) {
    for (const Record& record : records) {
      shortest_step = std::min(shortest_step, record.dt);
      longest_step = std::max(longest_step, record.dt);
      duration = std::max(duration, record.duration());
    }
  }

  double shortest_step = kInfinity, longest_step = 0, duration = 0;
};

// All but those of period 0.
std::vector<Oscillator> flexible_oscillators(const SpectrumQuestion& question,
                                             const Extents& extents) {
  std::vector<Oscillator> oscillators;
  oscillators.reserve(question.periods.size());
  for (std::size_t j = 0; j < question.periods.size(); ++j) {
    const double period = question.periods[j], zeta = question.zetas[j];
    if (period == 0) continue;
    const double omega = 2 * kPi / period;
    if (omega * extents.shortest_step < kFewestRadians) {
      throw InputError(message("The period ", period, " is too long to follow with a step of ",
                               extents.shortest_step, "."));
    }
    if (omega * extents.longest_step > kMostRadians ||
        (omega * extents.duration > kLongestMemory && zeta * kLongestMemory < 1)) {
      throw InputError(message("The period ", period, " is too short to follow. Use the period 0 ",
                               "for the peak of the ground's own acceleration."));
    }
    oscillators.push_back({j, omega, zeta});
  }
  return oscillators;
}

}  // namespace

std::vector<Accelerations> response_spectra(const SpectrumQuestion& question,
                                            const std::vector<Record>& records,
                                            const Context& context) {
  const Extents extents(records);
  std::vector<Oscillator> oscillators = flexible_oscillators(question, extents);
  double slowest = kInfinity, fastest = 0;
  for (const Oscillator& oscillator : oscillators) {
    slowest = std::min(slowest, oscillator.omega);
    fastest = std::max(fastest, oscillator.omega);
  }
  std::map<double, UnitOscillator> units;
  for (Oscillator& oscillator : oscillators) {
    context.report(0);
    oscillator.unit =
        &units
             .try_emplace(oscillator.zeta, oscillator.zeta, slowest * extents.shortest_step,
                          fastest * extents.longest_step)
             .first->second;
  }
  std::map<double, StepBank> banks;
  for (const Record& record : records) {
    if (banks.count(record.dt) == 0) banks[record.dt] = make_bank(oscillators, record.dt, context);
  }
  const std::size_t count = question.periods.size();
  std::vector<Accelerations> spectra(records.size() * count);
  run_tasks(records.size(), context, [&](std::size_t i, const Context& own) {
    const WatchedRecord record(records[i], question);
    std::fill_n(&spectra[i * count], count, Accelerations{record.peak, record.peak});
    fill_spectrum(record, oscillators, banks.at(records[i].dt), &spectra[i * count], own);
  });
  return spectra;
}

}  // namespace randvib::records
