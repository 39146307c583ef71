#include "bind_sampling.h"

#include <string>

#include "sampling/planning/impulse_trial.h"
#include "sampling/planning/plan.h"
#include "sampling/statistics/samples.h"

namespace randvib::sampling {

Job as_job(const Rcpp::List& job) {
  Job result;
  result.system = as_system(job["system"]);
  result.load = as_load(job["excitation"]);
  result.initial = as_initial(job["initial"]);
  result.times = numbers(job, "times");
  result.variables = Rcpp::as<std::vector<int>>(job["variables"]);
  const std::vector<double> lower = numbers(job, "lower"), upper = numbers(job, "upper");
  for (std::size_t i = 0; i < lower.size(); ++i) result.barriers.push_back({lower[i], upper[i]});
  result.euler = Rcpp::as<bool>(job["euler"]);
  const auto question = Rcpp::as<std::string>(job["question"]);
  result.for_density =
      question == "response_pdf" || question == "joint_pdf" || question == "reliability_density";
  result.dt = has(job, "dt") ? number(job, "dt") : 0;
  result.paths = number(job, "paths");
  result.seed = as_seed(number(job, "seed"));
  return result;
}

Plan as_plan(const Rcpp::List& plan) {
  Plan result;
  result.dt = number(plan, "dt");
  result.least_steps = static_cast<int>(number(plan, "least_steps"));
  result.runge_kutta = Rcpp::as<bool>(plan["runge_kutta"]);
  result.centre = numbers(plan, "centre");
  result.scale = numbers(plan, "scale");
  result.breaks = numbers(plan, "breaks");
  const std::vector<double> spreads = numbers(plan, "spreads");
  for (std::size_t i = 0; i < spreads.size(); i += 3) {
    result.spreads.push_back({spreads[i], spreads[i + 1], spreads[i + 2]});
  }
  const std::vector<double> effects = numbers(plan, "impulse_effects");
  for (std::size_t i = 0; i < effects.size(); i += 2) {
    if (i / 2 % result.spreads.size() == 0) result.impulse_effects.emplace_back();
    result.impulse_effects.back().push_back({effects[i], effects[i + 1]});
  }
  return result;
}

Rcpp::List plan_list(const Plan& plan) {
  std::vector<double> spreads;
  for (const Spread& s : plan.spreads) spreads.insert(spreads.end(), {s.centre, s.width, s.reach});
  std::vector<double> effects;
  for (const std::vector<ImpulseEffect>& train : plan.impulse_effects) {
    for (const ImpulseEffect& e : train) effects.insert(effects.end(), {e.variance, e.square});
  }
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("dt") = plan.dt, Named("least_steps") = plan.least_steps, Named("centre") = plan.centre,
      Named("scale") = plan.scale, Named("breaks") = plan.breaks, Named("spreads") = spreads,
      Named("settled") = plan.settled, Named("runge_kutta") = plan.runge_kutta,
      Named("impulse_effects") = effects, Named("spike_state") = plan.spike.state + 1,
      Named("spike_place") = plan.spike.place);
}

Rcpp::List column_list(const Columns& columns) {
  Rcpp::List list;
  for (const auto& [name, values] : columns) list[name] = values;
  return list;
}

namespace {

// Running out of memory is an R error, which must unwind C++ rather than jump over it.
SEXP safe_numbers(std::size_t length) {
  return Rcpp::unwindProtect(
      [length] { return Rf_allocVector(REALSXP, static_cast<R_xlen_t>(length)); });
}

std::unique_ptr<Statistic> statistic_for(const Rcpp::List& r_job, const Job& job, const Plan& plan,
                                         const Context& context) {
  const auto question = Rcpp::as<std::string>(r_job["question"]);
  if (question == "first_passage") return passage_statistic(job, plan, context);
  if (question == "response_moments") return moment_statistic(job, plan, context);
  if (question == "joint_pdf") return joint_statistic(job, plan, context);
  std::vector<std::vector<double>> points;
  if (has(r_job, "at")) {
    for (SEXP at : Rcpp::List(r_job["at"])) points.push_back(Rcpp::as<std::vector<double>>(at));
  }
  return density_statistic(job, plan, std::move(points), context);
}

}  // namespace
}  // namespace randvib::sampling

// [[Rcpp::export(rng = false)]]
Rcpp::List core_sampling_plan(const Rcpp::List& job, const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const Context told = as_context(context);
  const Job work = as_job(job);
  const SpectralBases bases = bases_for(work, work.paths, told);
  Plan plan = make_plan(work, bases, told);
  // Counts of failures have a sound interval however few they are, and paths have none.
  const auto question = Rcpp::as<std::string>(job["question"]);
  if (question != "first_passage" && question != "sample_paths")
    plan_for_impulses(work, bases, told, plan);
  const TimeGrid grid = grid_of(work, plan, told);
  Rcpp::List list = plan_list(plan);
  list["longest"] = grid.longest_step();
  double misfit = 0;
  for (const SpectralBasis& basis : bases) misfit = std::max(misfit, basis.misfit);
  list["misfit"] = misfit;
  list["steps"] = static_cast<double>(grid.size());
  return list;
}

// `blocks` holds the first block, from 0, and how many.
// [[Rcpp::export(rng = false)]]
std::vector<double> core_sampling_tally(const Rcpp::List& job, const Rcpp::List& plan,
                                        const std::vector<double>& blocks,
                                        const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const Run run(job, plan, context);
  const auto statistic = statistic_for(job, run.job, run.plan, run.context);
  const BlockRange range{static_cast<std::uint64_t>(blocks.at(0)),
                         static_cast<std::uint64_t>(blocks.at(1))};
  return run_blocks(
      run.setting, [&] { return statistic->recorder(); }, range, run.context);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_sampling_estimate(const Rcpp::List& job, const Rcpp::List& plan,
                                  const std::vector<double>& tally, const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const Job work = as_job(job);
  const Plan chosen = as_plan(plan);
  return column_list(statistic_for(job, work, chosen, as_context(context))->estimate(tally));
}

// A column for each variable, and then the tally of lost paths.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_sample_paths(const Rcpp::List& job, const Rcpp::List& plan,
                             const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  const Run run(job, plan, context);
  Rcpp::List result(run.job.variables.size() + 1);
  std::vector<double*> columns(run.job.variables.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    result[j] = safe_numbers(static_cast<std::size_t>(run.job.paths) * run.job.times.size());
    columns[j] = REAL(result[j]);
  }
  result[columns.size()] = sample_paths(run.setting, columns, NA_REAL, run.context);
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_sample_records(const Rcpp::List& excitation, int count, int length, double dt,
                               double seed, const Rcpp::List& context) {
  using namespace randvib;
  using namespace sampling;
  Rcpp::List result(count);
  std::vector<double*> records(count);
  for (int i = 0; i < count; ++i) {
    result[i] = safe_numbers(length);
    records[i] = REAL(result[i]);
  }
  sample_load(as_load(excitation), as_seed(seed), dt, length, records, as_context(context));
  return result;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> binomial_error(std::vector<double> count, double n) {
  for (double& value : count) value = randvib::binomial_error(value, n);
  return count;
}
