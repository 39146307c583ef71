#include "bind_catalogue.h"

namespace randvib::records {
namespace {

std::optional<BoucWen> as_bouc_wen(const Rcpp::List& system) {
  if (!system.inherits("randvib_bouc_wen")) return {};
  const Rcpp::List given = system["parameters"];
  if (number(given, "eta") != 1) return {};
  const double omega = number(given, "omega"), rho = number(given, "rho");
  return BoucWen{2 * number(given, "zeta") * omega,
                 omega * omega * rho,
                 omega * omega * (1 - rho),
                 number(given, "gamma"),
                 number(given, "alpha"),
                 number(given, "beta")};
}

}  // namespace

RecordQuestion as_record_question(const Rcpp::List& question) {
  RecordQuestion result;
  result.system = as_system(question["system"]);
  result.bouc_wen = as_bouc_wen(question["system"]);
  result.initial = numbers(question, "initial");
  result.variable = static_cast<int>(number(question, "state")) - 1;
  result.rate = Rcpp::as<bool>(question["rate"]);
  if (has(question, "duration")) result.duration = number(question, "duration");
  return result;
}

}  // namespace randvib::records

// [[Rcpp::export(rng = false)]]
Rcpp::List core_record_responses(const Rcpp::List& question, const Rcpp::List& catalogue,
                                 const Rcpp::List& settings, const Rcpp::List& context) {
  using namespace randvib;
  using namespace records;
  RecordSettings chosen;
  if (has(settings, "dt")) chosen.max_step = number(settings, "dt");
  if (has(settings, "tolerance")) chosen.tolerance = number(settings, "tolerance");
  chosen.euler = has(settings, "euler") && Rcpp::as<bool>(settings["euler"]);
  chosen.keep_history = has(settings, "histories") && Rcpp::as<bool>(settings["histories"]);
  const std::vector<RecordResponse> responses =
      respond(as_record_question(question), as_load(catalogue).records,
              Rcpp::as<std::vector<std::string>>(catalogue.names()), chosen, as_context(context));
  std::vector<double> peak, doubt, steps;
  Rcpp::List histories(responses.size());
  for (const RecordResponse& response : responses) {
    if (chosen.keep_history) histories[peak.size()] = response.history;
    peak.push_back(response.peak);
    doubt.push_back(response.doubt);
    steps.push_back(response.steps);
  }
  return Rcpp::List::create(Rcpp::Named("peak") = peak, Rcpp::Named("doubt") = doubt,
                            Rcpp::Named("steps") = steps, Rcpp::Named("response") = histories);
}
