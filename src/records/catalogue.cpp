#include "records/catalogue.h"

#include <algorithm>
#include <memory>
#include <numeric>

#include "core/errors.h"
#include "core/parallel.h"
#include "records/block.h"

namespace randvib::records {
namespace {

constexpr int kRefinements = 5;
// In radians of a sine. Steps need only meet a pulse: their own check then resolves it.
constexpr double kPulseCoarseness = 0.3;

// A record is scanned over its own duration, so that its steps do not depend on the others.
FeaturesByDuration scan_formulas(const RecordQuestion& question, const std::vector<Record>& records,
                                 const Context& context) {
  FeaturesByDuration features;
  const bool timed = question.depends_on_time();
  for (const Record& record : records) {
    const auto [entry, is_new] = features.try_emplace(question.extent(record) * record.dt);
    if (!timed || !is_new) continue;
    entry->second = find_time_features(question.system, Load{}, entry->first, kPulseCoarseness,
                                       context, question.outputs);
    context.report(0);
  }
  return features;
}

void run_pass(RecordPass& pass, const Context& context) {
  const std::size_t total = pass.chosen.size();
  const Program& program = pass.attempt.program;
  // A few thousandths of a second between reports.
  const auto attempts =
      static_cast<int>(1 + 200000 / (200 + program.terms.size() + 4 * program.code.size()));
  run_tasks(std::min<std::size_t>(context.threads, 1 + (total - 1) / kLanes), context,
            [&](std::size_t, const Context& own) {
              const auto block = std::make_unique<RecordBlock>(pass);
              while (!block->idle()) {
                block->run(attempts);
                own.report((static_cast<double>(std::min<std::size_t>(pass.taken, total)) -
                            block->remaining()) /
                           static_cast<double>(total));
              }
            });
}

void check_suited(const RecordQuestion& question, const Load& load,
                  const std::vector<std::string>& names) {
  if (!question.system.walls.empty() || !question.system.parameters.empty()) {
    throw UnsuitedError(
        "Records are run one by one only through a system with no walls and no random parameters. "
        "Use peak_exceedance() with monte_carlo(), over one `duration`.");
  }
  for (const std::vector<Record>& others : load.components) {
    for (std::size_t i = 0; i < load.records.size(); ++i) {
      if (others.at(i).length == load.records[i].length && others[i].dt == load.records[i].dt)
        continue;
      throw InputError(message("The components of the record \"", names[i],
                               "\" differ in their step or length."));
    }
  }
}

// Each is four times finer than the last.
Resolution refinement(int level, const RecordSettings& settings) {
  const double share = std::ldexp(1, -2 * level);
  if (settings.euler) return {kInfinity, 1.0 / 16, 1, share};
  return {settings.tolerance * share, 0.5, 1.0 / 16, share};
}

// How far two runs' peaks differ. A run-away counts only on the finest, as it may be instability.
double disagreement(double before, double now, bool finest) {
  if (before == now) return now < kInfinity || finest ? 0 : 1;
  return std::max(before, now) < kInfinity ? std::abs(now - before) / std::max(before, now) : 1;
}

}  // namespace

double RecordQuestion::extent(const Record& record) const {
  if (!duration) return static_cast<double>(record.length - 1);
  const double steps = *duration / record.dt;
  return std::abs(steps - std::round(steps)) < 1e-9 * steps ? std::round(steps) : steps;
}

std::vector<RecordResponse> respond(const RecordQuestion& question, const Load& load,
                                    const std::vector<std::string>& names,
                                    const RecordSettings& settings, const Context& context) {
  const std::vector<Record>& records = load.records;
  check_suited(question, load, names);
  const Attempt attempt = write_attempt(question, settings.euler);
  const FeaturesByDuration features = scan_formulas(question, records, context);
  std::vector<RecordResponse> responses(records.size());
  std::vector<std::size_t> chosen(records.size());
  std::iota(chosen.begin(), chosen.end(), 0);
  const auto run = [&](Resolution resolution) {
    RecordPass pass{question, load,       names,   settings, attempt,
                    features, resolution, context, chosen,   responses};
    run_pass(pass, context);
  };
  if (settings.euler ? settings.max_step < kInfinity : !question.system.may_jump()) {
    run(settings.euler ? Resolution{kInfinity, 1, 1} : Resolution{settings.tolerance, 2, 0});
    return responses;
  }

  // A force that jumps can fool the check of a single step, as friction does while it sticks, and
  // Euler's scheme has none. So whole runs are refined until two agree.
  std::vector<Vector> before(records.size());
  for (int level = 0; level < kRefinements && !chosen.empty(); ++level) {
    run(refinement(level, settings));
    std::vector<std::size_t> unsettled;
    for (const std::size_t i : chosen) {
      double gap = level == 0 ? 1 : 0;
      for (std::size_t j = 0; j < before[i].size(); ++j)
        gap = std::max(
            gap, disagreement(before[i][j], responses[i].peaks[j], level == kRefinements - 1));
      responses[i].error = gap > kPeakAgreement ? gap : 0;
      if (gap > kPeakAgreement) unsettled.push_back(i);
      before[i] = responses[i].peaks;
    }
    chosen = std::move(unsettled);
  }
  return responses;
}

}  // namespace randvib::records
