#include <algorithm>
#include <string>

#include "bind_model.h"
#include "grid/solve.h"

namespace randvib::grid {
namespace {

Quantity as_quantity(const std::string& name) {
  if (name == "first_passage") return Quantity::passage;
  if (name == "passage_time") return Quantity::passage_time;
  if (name == "joint_pdf") return Quantity::joint;
  return name == "response_moments" ? Quantity::moments : Quantity::marginals;
}

// In R, what belongs to a state is in the order of the states.
Question as_question(const Model& model, const Rcpp::List& asked) {
  Question question;
  question.quantity = as_quantity(Rcpp::as<std::string>(asked["question"]));
  question.times = numbers(asked, "times");
  question.tail_order = number(asked, "tail_order");
  const auto side = Rcpp::as<std::string>(asked["side"]);
  question.counted = {side != "upper", side != "lower"};
  const Rcpp::List at = asked["at"];
  for (int axis = model.first_axis(); axis < 2; ++axis) {
    question.wanted[axis] = numbers(asked, "wanted").at(model.state[axis]) != 0;
    question.at[axis] = Rcpp::as<std::vector<double>>(at[model.state[axis]]);
  }
  return question;
}

Settings as_settings(const Model& model, const Rcpp::List& given) {
  Settings settings;
  settings.dt = number(given, "dt");
  settings.tolerance = number(given, "tolerance");
  settings.budget = 1e9 * number(given, "seconds");
  settings.acceptable = number(given, "acceptable");
  settings.most_work = kWorkUnit * number(given, "most_work");
  settings.work_limit = kWorkUnit * number(given, "work_limit");
  for (int axis = model.first_axis(); axis < 2; ++axis) {
    const int state = model.state[axis];
    settings.spacing[axis] = numbers(given, "spacing").at(state);
    settings.domain[axis] = {numbers(given, "lower").at(state), numbers(given, "upper").at(state)};
  }
  return settings;
}

// A row for each value of each answer. `state` counts from 1, and `first` and `second` are the
// places of a density: along that state, or along both.
class Rows {
 public:
  Rows(const Model& model, Quantity quantity) : model_(model), quantity_(quantity) {}

  void add(const Answer& answer) {
    value_.insert(value_.end(), answer.values.begin(), answer.values.end());
    error_.insert(error_.end(), answer.errors.begin(), answer.errors.end());
    for (int axis = model_.first_axis(); axis < 2 && quantity_ != Quantity::joint; ++axis) {
      first_.insert(first_.end(), answer.points[axis].begin(), answer.points[axis].end());
      const std::size_t count = quantity_ == Quantity::moments ? 4 : answer.points[axis].size();
      state_.insert(state_.end(), count, model_.state[axis] + 1);
    }
    if (quantity_ == Quantity::joint) add_pairs(answer.points);
    const std::array<double, 6> facts{static_cast<double>(answer.values.size()),
                                      answer.relative_error,
                                      answer.lost,
                                      answer.dt,
                                      answer.steps,
                                      answer.cells};
    for (std::size_t k = 0; k < facts.size(); ++k) facts_[k].push_back(facts[k]);
  }

  Rcpp::List as_list() const {
    using Rcpp::Named;
    return Rcpp::List::create(
        Named("value") = value_, Named("error") = error_, Named("state") = state_,
        Named("first") = first_, Named("second") = second_, Named("count") = facts_[0],
        Named("relative_error") = facts_[1], Named("lost") = facts_[2], Named("dt") = facts_[3],
        Named("steps") = facts_[4], Named("cells") = facts_[5]);
  }

 private:
  void add_pairs(const Points& points) {
    for (const double unforced : points[kUnforced]) {
      for (const double forced : points[kForced]) {
        const std::vector<double> states = model_.states_at(unforced, forced);
        first_.push_back(states[0]);
        second_.push_back(states[1]);
      }
    }
  }

  const Model& model_;
  Quantity quantity_;
  std::vector<double> value_, error_, first_, second_;
  std::vector<int> state_;
  std::array<std::vector<double>, 6> facts_;
};

}  // namespace
}  // namespace randvib::grid

// The answers for each pair of barriers in turn, and within it each time.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_path_integral(const Rcpp::List& problem, const Rcpp::List& asked,
                              const Rcpp::List& settings, const Rcpp::List& context) {
  using namespace randvib;
  const Context whole = as_context(context);
  const System system = as_system(problem["system"]);
  const Initial initial = as_initial(problem["initial"]);
  const Load load = as_load(problem["excitation"]);
  const grid::Model model(system, load, initial);
  const grid::Settings chosen = grid::as_settings(model, settings);
  const std::vector<double> lower = numbers(asked, "lower"), upper = numbers(asked, "upper");
  const int watched = model.axis_of(Rcpp::as<int>(asked["watched"]) - 1);
  std::vector<grid::Question> questions(lower.size(), grid::as_question(model, asked));
  for (std::size_t pair = 0; pair < lower.size(); ++pair)
    questions[pair].barriers[watched] = {lower[pair], upper[pair]};
  grid::Rows rows(model, questions.at(0).quantity);
  for (const grid::Answer& answer : grid::solve(model, questions, chosen, whole)) rows.add(answer);
  return rows.as_list();
}
