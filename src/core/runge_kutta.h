// The classical Runge-Kutta step, for a State that is a list of numbers, vectors or graph nodes. It
// has no guard or namespace, so that kernels can include it once a target.

// state + step * rates
template <typename State, typename Step>
RANDVIB_INLINE State advanced(const State& state, const Step& step, State rates) {
  const std::size_t size = state.size();
#pragma GCC unroll 8
  for (std::size_t i = 0; i < size; ++i) rates[i] = state[i] + step * rates[i];
  return rates;
}

// `rates` takes a state and 0, 1 or 2 for the start, middle or end of the step.
template <typename State, typename Step, typename Rates>
RANDVIB_INLINE State runge_kutta(const State& state, const Step& step, const Rates& rates) {
  State sum = rates(state, 0);
  const State second = rates(advanced(state, 0.5 * step, sum), 1);
  const State third = rates(advanced(state, 0.5 * step, second), 1);
  const State fourth = rates(advanced(state, step, third), 2);
  const std::size_t size = state.size();
#pragma GCC unroll 8
  for (std::size_t i = 0; i < size; ++i)
    sum[i] = sum[i] + 2.0 * second[i] + 2.0 * third[i] + fourth[i];
  return advanced(state, (1.0 / 6) * step, sum);
}
