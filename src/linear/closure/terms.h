// Formulas as sums of nonlinear terms, each in a few linear combinations of the states and loads.
// A device on a tall building is then a function of two variables, and not of hundreds.
#ifndef RANDVIB_LINEAR_CLOSURE_TERMS_H
#define RANDVIB_LINEAR_CLOSURE_TERMS_H

#include <map>
#include <utility>
#include <vector>

#include "linear/closure/expectation.h"
#include "model/system.h"

namespace randvib::linear {

// A linear part in the arguments of a system, plus a multiple of each of some terms.
struct TermSum {
  Affine linear;
  Row weights;
};

// The normal law of the combinations, with a correlation for each pair that meets in a term.
struct CombinationLaw {
  Vector mean, sd, correlation;
};

// The deviation that is used for one so small that rounding would hide a slope.
double usable_sd(double sd, double mean);

class Terms {
 public:
  explicit Terms(const System& system);

  // Its inputs are the arguments of the system.
  Graph& graph() { return graph_; }
  TermSum split(Expr value);
  // The number of the term that is the whole of a value.
  int term_of(Expr value);

  const std::vector<Row>& combinations() const { return combinations_; }
  const std::vector<std::pair<int, int>>& pairs() const { return pairs_; }

  // Fits a line to every term, and returns whether all are finite.
  bool fit(const CombinationLaw& law, double time);

  // The rest are of the last fit. A column may come more than once.
  Affine line(const TermSum& sum) const;
  double mean(int term) const { return terms_[term].fitted.mean; }
  // The variance that the lines leave out of a sum, term by term.
  double unexplained(const TermSum& sum) const;
  // Whether an argument is in some term, and yet in none of their lines.
  bool is_dropped(int argument) const;

 private:
  struct Nonlinearity {
    std::vector<int> variables;  // among the combinations
    std::vector<int> pairs;      // of each variable with each earlier one
    Program function;
    std::vector<Plane> corners;
    Regression fitted;
  };
  class Builder;

  // With nodes of the graph for the terms.
  TermSum split_nodes(int node) const;

  const int time_argument_;
  Graph graph_;
  std::vector<Nonlinearity> terms_;
  std::vector<Row> combinations_;
  std::vector<std::pair<int, int>> pairs_;
  std::map<int, int> term_of_node_;
  CombinationLaw law_;
};

}  // namespace randvib::linear

#endif
