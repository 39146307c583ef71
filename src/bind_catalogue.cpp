#include "bind_catalogue.h"

namespace randvib::records {

RecordQuestion as_record_question(const Rcpp::List& question) {
  const System system = as_system(question["system"]);
  const Vector initial = numbers(question, "initial");
  RecordQuestion result{system, as_outputs(question["outputs"], system, initial), initial, {}};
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
      respond(as_record_question(question), as_load(catalogue),
              Rcpp::as<std::vector<std::string>>(catalogue.names()), chosen, as_context(context));
  std::vector<double> peaks, peak, error, steps;
  Rcpp::List histories(responses.size());
  for (const RecordResponse& response : responses) {
    if (chosen.keep_history) histories[peak.size()] = response.history;
    peak.push_back(response.peak);
    peaks.insert(peaks.end(), response.peaks.begin(), response.peaks.end());
    error.push_back(response.error);
    steps.push_back(response.steps);
  }
  return Rcpp::List::create(Rcpp::Named("peak") = peak, Rcpp::Named("peaks") = peaks,
                            Rcpp::Named("error") = error, Rcpp::Named("steps") = steps,
                            Rcpp::Named("response") = histories);
}
