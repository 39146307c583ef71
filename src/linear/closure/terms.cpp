#include "linear/closure/terms.h"

#include <algorithm>
#include <cmath>

#include "formula/scan.h"

namespace randvib::linear {
namespace {

constexpr double kLeastSd = 1e-12, kLeastSdShare = 1e-7;
constexpr double kDependent = 1e-10;  // what is left of a row that others make up, as a share
constexpr double kFarthestCorner = 1e9;
constexpr double kNoSlope = 1e-4;  // as a share of a term's deviation

template <typename Item>
int place_in(std::vector<Item>& items, const Item& item) {
  const auto place = static_cast<int>(std::find(items.begin(), items.end(), item) - items.begin());
  if (place == static_cast<int>(items.size())) items.push_back(item);
  return place;
}

}  // namespace

double usable_sd(double sd, double mean) {
  return std::max({sd, kLeastSdShare * std::abs(mean), kLeastSd});
}

// Writes one term in as few variables as its linear parts span.
class Terms::Builder {
 public:
  explicit Builder(Terms& owner) : owner_(owner), time_(graph_.input()) {}

  Nonlinearity build(int node) {
    const Expr value = copy(node);
    const std::size_t count = term_.variables.size();
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        const std::pair<int, int> pair = std::minmax(term_.variables[i], term_.variables[j]);
        term_.pairs.push_back(place_in(owner_.pairs_, pair));
      }
    }
    for (const Expr test : tests_) add_corners(Formula(test));
    term_.function = Program(graph_, {value});
    return std::move(term_);
  }

 private:
  Expr copy(int id) {
    if (id < 0) return {};
    if (const auto known = copies_.find(id); known != copies_.end()) return known->second;
    const Node node = owner_.graph_.nodes()[id];
    const TermSum sum = owner_.split_nodes(id);
    if (sum.weights.empty()) {
      const Expr value = in_variables(sum.linear.terms) + sum.linear.constant;
      tests_.push_back(value);
      return copies_[id] = value;
    }
    if (node.op == Op::variable) return time_;
    const int count = arity(node.op);
    const Expr a = copy(node.a), b = copy(count > 1 ? node.b : -1),
               c = copy(count > 2 ? node.c : -1);
    if (is_switch(node.op) || node.op == Op::abs || node.op == Op::min || node.op == Op::max)
      tests_.push_back(count > 1 ? a - b : a);
    return copies_[id] = graph_.apply(node.op, a, b, c);
  }

  // A row that the variables so far cannot make up becomes a new one.
  Expr in_variables(Row row) {
    if (row.empty()) return graph_.constant(0);
    const Vector shares = shares_of(row);
    if (shares.empty()) {
      const double lead = row[0].second;
      for (auto& entry : row) entry.second /= lead;
      term_.variables.push_back(place_in(owner_.combinations_, row));
      return lead * graph_.input();
    }
    Expr sum = graph_.constant(0);
    for (int k = 0; k < static_cast<int>(shares.size()); ++k)
      sum = sum + shares[k] * graph_.input(k + 1);
    return sum;
  }

  Vector shares_of(const Row& row) {
    for (const auto& entry : row) place_in(columns_, entry.first);
    const auto count = static_cast<int>(term_.variables.size());
    if (count == 0) return {};
    Matrix basis(static_cast<int>(columns_.size()), count);
    Vector rest(basis.rows);
    for (const auto& [column, entry] : row) rest[place_in(columns_, column)] = entry;
    for (int k = 0; k < count; ++k) {
      for (const auto& [column, entry] : owner_.combinations_[term_.variables[k]])
        basis(place_in(columns_, column), k) = entry;
    }
    const double size = largest_size(rest);
    Vector shares = solve_shortest(basis, rest, kDependent * kDependent);
    add_scaled(rest, -1, basis * shares);
    return largest_size(rest) <= kDependent * size ? shares : Vector();
  }

  // Where a test changes sign, if it is linear or has one variable.
  void add_corners(const Formula& test) {
    const std::vector<int> used = test.arguments();
    const std::size_t count = term_.variables.size();
    if (used.empty() || test.uses(0)) return;
    Vector normal(count);
    if (const auto affine = as_affine(test)) {
      for (const auto& [k, entry] : affine->terms) normal[k - 1] = entry;
      term_.corners.push_back({normal, affine->constant});
    } else if (used.size() == 1) {
      normal[used[0] - 1] = 1;
      const Range range{-kFarthestCorner, kFarthestCorner};
      for (const double point : feature_points(test, Vector(count + 1), used[0], range))
        term_.corners.push_back({normal, -point});
    }
  }

  Terms& owner_;
  Graph graph_;
  const Expr time_;
  Nonlinearity term_;
  std::map<int, Expr> copies_;
  std::vector<int> columns_;  // the arguments that have been met
  Exprs tests_;
};

Terms::Terms(const System& system) : time_argument_(system.time_argument()) {}

// Operands come before their node, so the last node that has a weight is always ready.
TermSum Terms::split_nodes(int last) const {
  const std::vector<Node>& nodes = graph_.nodes();
  TermSum sum;
  for (std::map<int, double> weights{{last, 1}}; !weights.empty();) {
    const auto [id, weight] = *weights.rbegin();
    weights.erase(id);
    const Node& node = nodes[id];
    if (weight == 0) continue;
    if (node.op == Op::number) {
      sum.linear.constant += weight * node.value;
    } else if (node.op == Op::variable && node.value != time_argument_) {
      sum.linear.terms.emplace_back(node.value, weight);
    } else if (node.op == Op::add) {
      for (const int operand : {node.a, node.b}) weights[operand] += weight;
    } else if (node.op == Op::multiply && nodes[node.a].op == Op::number) {
      weights[node.b] += weight * nodes[node.a].value;
    } else {
      sum.weights.emplace_back(id, weight);
    }
  }
  std::sort(sum.linear.terms.begin(), sum.linear.terms.end());
  return sum;
}

TermSum Terms::split(Expr value) {
  TermSum sum = split_nodes(value.id);
  for (auto& entry : sum.weights) entry.first = term_of({&graph_, entry.first});
  return sum;
}

int Terms::term_of(Expr value) {
  const auto [place, is_new] = term_of_node_.try_emplace(value.id, terms_.size());
  if (is_new) terms_.push_back(Builder(*this).build(value.id));
  return place->second;
}

bool Terms::fit(const CombinationLaw& law, double time) {
  law_ = law;
  for (Nonlinearity& term : terms_) {
    const auto count = static_cast<int>(term.variables.size());
    Vector mean(count), sd(count);
    Matrix correlation(count, count);
    auto pair = term.pairs.begin();
    for (int i = 0; i < count; ++i) {
      mean[i] = law.mean[term.variables[i]];
      sd[i] = usable_sd(law.sd[term.variables[i]], mean[i]);
      for (int j = 0; j < i; ++j) correlation(i, j) = law.correlation[*pair++];
    }
    term.fitted = regress(term.function, term.corners, time, mean, sd, correlation);
    if (!std::isfinite(term.fitted.mean + term.fitted.explained)) return false;
  }
  return true;
}

Affine Terms::line(const TermSum& sum) const {
  Affine line = sum.linear;
  for (const auto& [number, weight] : sum.weights) {
    const Nonlinearity& term = terms_[number];
    line.constant += weight * term.fitted.mean;
    for (std::size_t k = 0; k < term.variables.size(); ++k) {
      const double slope = weight * term.fitted.slopes[k];
      line.constant -= slope * law_.mean[term.variables[k]];
      for (const auto& [column, entry] : combinations_[term.variables[k]])
        line.terms.emplace_back(column, slope * entry);
    }
  }
  return line;
}

double Terms::unexplained(const TermSum& sum) const {
  double variance = 0;
  for (const auto& [number, weight] : sum.weights) {
    const Regression& fitted = terms_[number].fitted;
    variance += weight * weight * (fitted.variance - fitted.explained);
  }
  return variance;
}

bool Terms::is_dropped(int argument) const {
  const auto holds = [argument](const auto& entry) { return entry.first == argument; };
  bool is_used = false;
  for (const Nonlinearity& term : terms_) {
    for (std::size_t k = 0; k < term.variables.size(); ++k) {
      const Row& row = combinations_[term.variables[k]];
      if (std::none_of(row.begin(), row.end(), holds)) continue;
      const double part = std::abs(term.fitted.slopes[k]) * law_.sd[term.variables[k]];
      if (part > kNoSlope * std::sqrt(term.fitted.variance)) return false;
      is_used = true;
    }
  }
  return is_used;
}

}  // namespace randvib::linear
