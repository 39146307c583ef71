#include "model/system.h"

#include <algorithm>

#include "core/errors.h"

namespace randvib {

bool System::depends_on_time() const {
  return std::any_of(drift.begin(), drift.end(),
                     [this](const Formula& formula) { return formula.uses(size()); });
}

bool System::may_jump() const {
  return std::any_of(drift.begin(), drift.end(),
                     [](const Formula& formula) { return formula.may_jump(); });
}

Exprs System::drift_at(const Exprs& state, Expr time) const {
  Exprs arguments = state;
  arguments.push_back(time);
  Exprs rates;
  for (const Formula& formula : drift) rates.push_back(time.graph->call(formula, arguments));
  return rates;
}

Exprs System::rates_at(const Exprs& state, Expr time, Expr load) const {
  Exprs rates = drift_at(state, time);
  for (int i = 0; i < size(); ++i) rates[i] = rates[i] + input[i] * load;
  return rates;
}

void System::fail_not_finite(const std::vector<double>& state, double time) const {
  std::string place;
  for (int i = 0; i < std::min(size(), 6); ++i) place += message(names[i], " = ", state[i], ", ");
  throw InputError(message("The formula of `system` gives NaN or an infinite value near ", place,
                           "t = ", time,
                           ". Look for the root, logarithm or fractional power of a negative "
                           "number, or a division by zero, and guard it with abs() or ifelse()."));
}

Exprs advance(const Exprs& state, Expr step, const Exprs& rates) {
  Exprs moved = state;
  for (std::size_t i = 0; i < state.size(); ++i) moved[i] = state[i] + step * rates[i];
  return moved;
}

Exprs runge_kutta(const Exprs& state, Expr step,
                  const std::function<Exprs(const Exprs&, int)>& rates) {
  const Exprs k1 = rates(state, 0);
  const Exprs k2 = rates(advance(state, 0.5 * step, k1), 1);
  const Exprs k3 = rates(advance(state, 0.5 * step, k2), 1);
  const Exprs k4 = rates(advance(state, step, k3), 2);
  const Exprs half = advance(advance(state, step / 6, k1), step / 3, k2);
  return advance(advance(half, step / 3, k3), step / 6, k4);
}

}  // namespace randvib
