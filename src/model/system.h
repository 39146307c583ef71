// A system in state form: z' = drift(z, t) + input w(t).
#ifndef RANDVIB_MODEL_SYSTEM_H
#define RANDVIB_MODEL_SYSTEM_H

#include <functional>
#include <string>
#include <vector>

#include "formula/formula.h"
#include "formula/graph.h"

namespace randvib {

// A path has run away once any state is beyond this.
constexpr double kRunaway = 1e30;

struct System {
  std::vector<std::string> names;
  std::vector<Formula> drift;  // of the states, then the time
  std::vector<double> input;
  // The drift as a matrix, by columns, for a linear_system(). Empty for any other.
  std::vector<double> matrix;

  int size() const { return static_cast<int>(names.size()); }
  bool depends_on_time() const;
  bool may_jump() const;

  Exprs drift_at(const Exprs& state, Expr time) const;
  Exprs rates_at(const Exprs& state, Expr time, Expr load) const;

  // Throws the InputError that tells the user where a formula is not a number.
  [[noreturn]] void fail_not_finite(const std::vector<double>& state, double time) const;
};

// state + step * rates
Exprs advance(const Exprs& state, Expr step, const Exprs& rates);

// One classical Runge-Kutta step. `rates` takes a state and 0, 1 or 2 for the start, middle or end.
Exprs runge_kutta(const Exprs& state, Expr step,
                  const std::function<Exprs(const Exprs&, int)>& rates);

}  // namespace randvib

#endif
