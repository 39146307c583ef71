#include <string>

#include "bind_sampling.h"
#include "sampling/stationary/long_run.h"

namespace randvib::sampling {
namespace {

Observed observed_in(const Rcpp::List& job) {
  const auto question = Rcpp::as<std::string>(job["question"]);
  if (question == "envelope_pdf") return Observed::envelope;
  return question == "extrema_pdf" ? Observed::extrema : Observed::values;
}

struct NumberField {
  const char* name;
  double LongRun::*member;
};

constexpr NumberField kNumberFields[] = {
    {"memory", &LongRun::memory}, {"burn_in", &LongRun::burn_in},
    {"paths", &LongRun::paths},   {"effective_samples", &LongRun::effective_samples},
    {"stride", &LongRun::stride}, {"samples", &LongRun::samples},
    {"margin", &LongRun::margin}, {"split", &LongRun::split}};

LongRun as_long_run(const Rcpp::List& plan) {
  LongRun run;
  run.plan = as_plan(plan);
  for (const NumberField& field : kNumberFields) run.*field.member = number(plan, field.name);
  run.means = numbers(plan, "means");
  run.missed = numbers(plan, "missed");
  return run;
}

// The parts are in the order in which they refer to each other.
struct PlannedRun {
  PlannedRun(const Rcpp::List& r_job, const Rcpp::List& r_plan, const Rcpp::List& r_context)
      : context(as_context(r_context)), run(as_long_run(r_plan)), job(run.job_from(as_job(r_job))) {
    const auto question = Rcpp::as<std::string>(r_job["question"]);
    if (question == "response_moments") {
      statistic = long_run_moments(job, run);
    } else if (question == "joint_pdf") {
      statistic = long_run_joint(job, run);
    } else {
      using Points = std::vector<std::vector<double>>;
      statistic =
          long_run_density(job, run, observed_in(r_job),
                           has(r_job, "at") ? Rcpp::as<Points>(r_job["at"]) : Points(), context);
    }
  }

  Context context;
  LongRun run;
  Job job;
  std::unique_ptr<Statistic> statistic;
};

}  // namespace
}  // namespace randvib::sampling

// [[Rcpp::export(rng = false)]]
Rcpp::List core_long_run_plan(const Rcpp::List& job, const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const Context told = as_context(context);
  const Job work = as_job(job);
  const LongRun run = plan_long_run(work, observed_in(job), told);
  Rcpp::List list = plan_list(run.plan);
  for (const NumberField& field : kNumberFields) list[field.name] = run.*field.member;
  list["means"] = run.means;
  list["missed"] = run.missed;
  list["longest"] = run.plan.dt;
  list["steps"] = static_cast<double>(grid_of(run.job_from(work), run.plan, told).size());
  return list;
}

// `blocks` holds the first block, from 0, and how many.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_long_run_tally(const Rcpp::List& job, const Rcpp::List& plan,
                                        const std::vector<double>& blocks,
                                        const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const PlannedRun planned(job, plan, context);
  const SpectralBases bases =
      bases_for(planned.job, planned.run.effective_samples, planned.context);
  return run_blocks(
      Setting(planned.job, planned.run.plan, bases, planned.context,
              static_cast<int>(planned.run.split)),
      [&] { return planned.statistic->recorder(); },
      {static_cast<std::uint64_t>(blocks.at(0)), static_cast<std::uint64_t>(blocks.at(1))},
      planned.context);
}

// Beside the columns, `unsettled` has a flag for each variable.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_long_run_estimate(const Rcpp::List& job, const Rcpp::List& plan,
                                  const std::vector<double>& tally, const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const PlannedRun planned(job, plan, context);
  Columns columns = planned.statistic->estimate(tally);
  const double* mixing =
      &tally.at(tally.size() - kLostEntries - MixingCheck::tally_size(planned.job));
  for (std::size_t j = 0; j < planned.job.variables.size(); ++j)
    columns["unsettled"].push_back(MixingCheck::is_unsettled(mixing, j));
  return column_list(columns);
}
