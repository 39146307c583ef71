#include "grid/solve.h"

#include <algorithm>

#include "core/errors.h"
#include "grid/planning/suitability.h"
#include "grid/planning/within_cells.h"
#include "grid/refine.h"
#include "grid/safety_factors.h"
#include "grid/start.h"

namespace randvib::grid {
namespace {

constexpr double kFarOff = 0.5;  // a relative error
// A mean passage time of so many of the system's time scales is too long to sample.
constexpr double kLongPassage = 1e5;

// Every path has left at the start, or none can fail, or no moment exists.
bool needs_no_grid(const Model& model, const Question& question) {
  if (question.quantity == Quantity::moments) return question.tail_order <= 1;
  if (question.counted_barriers() != question.barriers &&
      question.counted_barriers() == kWholePlane)
    return true;
  return start_outside(model, question.barriers) >= 1;
}

// Rounding, and the table in which a typed start is kept, are the same on every grid.
double error_floor(const Model& model) {
  const auto& typed = model.initial.density;
  if (!typed) return safety::kRounding;
  return (typed->formula.may_jump() ? safety::kRoughStart : safety::kSmoothStart) *
         (model.is_plane() ? 1 : safety::kLineStart);
}

// High orders leave ripples in far tails. What is cut from them goes into the error.
void confine(Answer& answer, std::size_t i, double least, double most) {
  const double kept = std::clamp(answer.values[i], least, most);
  if (!std::isfinite(kept)) return;
  answer.errors[i] = std::max(answer.errors[i], std::abs(kept - answer.values[i]));
  answer.values[i] = kept;
}

// Two grids can ripple alike, and their difference then hides a crest. The deepest trough of a
// curve shows how high its crests may be.
void cover_crests(Answer& answer, std::size_t first, std::size_t end) {
  double trough = 0;
  for (std::size_t i = first; i < end; ++i) trough = std::max(trough, -answer.values[i]);
  for (std::size_t i = first; i < end; ++i) {
    answer.errors[i] =
        std::max(answer.errors[i], std::min(answer.values[i], safety::kCrest * trough));
  }
}

// Noise whose factor varies can give tails that fall as a power. A skewness or kurtosis that
// depends on where the grid ends may then not exist.
void withhold_shapes(Answer& answer) {
  constexpr double kMostDoubt = 0.1;
  for (std::size_t i = 0; i < answer.values.size(); ++i) {
    if (i % 4 >= 2 && answer.errors[i] > kMostDoubt * std::max(std::abs(answer.values[i]), 1.0))
      answer.values[i] = kNaN;
  }
}

void finish(std::vector<Answer>& answers, const Model& model, const Question& question) {
  double failed = 0;
  for (Answer& answer : answers) {
    if (question.quantity == Quantity::moments && model.has_varying_gains())
      withhold_shapes(answer);
    if (question.is_density()) {
      const std::size_t count = answer.values.size();
      const std::size_t split =
          question.quantity == Quantity::joint ? 0 : std::min(answer.points[0].size(), count);
      cover_crests(answer, 0, split);
      cover_crests(answer, split, count);
    }
    for (std::size_t i = 0; i < answer.values.size(); ++i) {
      const bool probability = question.quantity == Quantity::passage && i == 0;
      if (question.quantity != Quantity::moments || i % 4 == 1) {
        confine(answer, i, probability ? failed : 0, probability ? 1 : kInfinity);
      }
      if (probability) failed = answer.values[i];
      if (probability && answer.cells > 0 && failed < safety::kNoise) {
        answer.errors[i] = std::max(answer.errors[i], safety::kNoise);
      }
      if (answer.cells == 0 && !model.initial.density) continue;
      answer.errors[i] += error_floor(model) * std::abs(answer.values[i]);
    }
  }
}

// Sampling does better than a grid that is far off, except with what is too rare for it. That, and
// the user's own settings, get an answer and a warning.
void check_trust(const Answer& answer, const Job& job, double time) {
  const bool rare =
      job.question.quantity == Quantity::passage && answer.values[0] + answer.errors[0] < 0.02;

  double worst = job.settings.has_fallback ? 3 * job.settings.tolerance : kFarOff;
  if (rare || job.settings.is_steered()) worst = kInfinity;
  if (job.question.quantity == Quantity::passage_time) {
    if (answer.values[0] * job.plan.marks[0].rate > kLongPassage) worst = std::max(worst, kFarOff);
    if (answer.values[0] > 0 && answer.relative_error < worst) return;
    throw UnsuitedError(
        job.plan.mixes
            ? "No grid of a reasonable size gives a trustworthy mean time. Use monte_carlo()."
            : "No grid of a reasonable size weighs the time spent in each of the system's wells.");
  }
  if (answer.relative_error < worst) return;
  if (job.plan.is_stationary() && !job.plan.mixes) {
    throw CaveatError("Paths pass between the system's wells too seldom to weigh them.");
  }
  throw UnsuitedError(
      message("No grid of a reasonable size gives a trustworthy answer at the time ", time,
              ". Use monte_carlo()."));
}

// Noise whose factor varies may hold what the drift does not, and amplified it may drive off what
// stays. So neither the drift nor the trial paths prove that there is no stationary law.
Plan plan_or_decline(const Model& model, const Question& question, const Settings& settings,
                     const std::vector<double>& times, const Context& context, const Tick& tick) {
  try {
    return make_plan(model, question, settings, times, context, tick);
  } catch (const StationaryError&) {
    if (!model.has_varying_gains()) throw;
    throw CaveatError(
        "The response may have no stationary law: neither its drift nor trial paths "
        "show that it settles.");
  }
}

std::vector<Answer> answer_plan(const Job& job, const Context& context, double& spent) {
  if (job.plan.out_of_reach) {
    const bool open = job.question.barriers == kWholePlane;
    const double bound = open ? 0 : safety::kNoise;
    const double outside = start_outside(job.model, job.question.counted_barriers());
    return {job.plan.times.size(), Answer{{}, {outside, 0}, {bound, 0}}};
  }
  std::vector<Answer> answers = refine(job, context, spent);
  for (std::size_t k = 0; k < answers.size(); ++k) check_trust(answers[k], job, job.plan.times[k]);
  return answers;
}

}  // namespace

std::vector<Answer> solve(Model model, Question question, const Settings& settings,
                          const Context& context) {
  if (model.load.white.empty() && !model.has_jumps())
    throw UnsuitedError("No noise reaches the system, and a grid needs some.");
  place_stops(model, question);
  std::vector<Answer> answers(question.times.size());
  const bool trivial = needs_no_grid(model, question);
  const int first = question.times[0] == 0 ? 1 : 0;
  if (trivial || first > 0) {
    std::fill_n(answers.begin(), trivial ? answers.size() : 1, read_start(model, question));
  }
  double spent = 0;
  const Tick tick = [&](double work) { context.report((spent += work) / settings.budget); };
  for (int end = trivial ? 0 : static_cast<int>(answers.size()); end > first;) {
    const auto times = question.times.begin();
    const int begin = times[end - 1] == kInfinity ? end - 1 : first;
    const Plan plan =
        plan_or_decline(model, question, settings, {times + begin, times + end}, context, tick);
    const Model seen = look_within_cells(model, question, plan, context);
    std::vector<Answer> found = answer_plan({seen, question, settings, plan}, context, spent);
    end -= static_cast<int>(found.size());
    std::move(found.begin(), found.end(), answers.begin() + end);
  }
  finish(answers, model, question);
  return answers;
}

}  // namespace randvib::grid
