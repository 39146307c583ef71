// The arithmetic of one attempt, for a State of graph nodes or of vectors. It is included once for
// the graph and once a target, so it has no guard.

template <typename Value>
struct Moment {
  Value time, load;
};

template <typename Value>
RANDVIB_INLINE Moment<Value> midway(const Moment<Value>& a, const Moment<Value>& b) {
  return {0.5 * (a.time + b.time), 0.5 * (a.load + b.load)};
}

// The classical step, summed from its stages and not their rates: with a step that differs from
// lane to lane, that needs a third fewer operands.
template <typename State, typename Value, typename Rates>
RANDVIB_INLINE State step_through(const State& state, const Value& step, const Rates& rates,
                                  const Moment<Value>& start, const Moment<Value>& middle,
                                  const Moment<Value>& end) {
  const std::size_t size = state.size();
  State second = rates(state, start);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i) second[i] = state[i] + 0.5 * step * second[i];
  State third = rates(second, middle);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i) third[i] = state[i] + 0.5 * step * third[i];
  State fourth = rates(third, middle);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i) fourth[i] = state[i] + step * fourth[i];
  State next = rates(fourth, end);
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i) {
    next[i] = (1.0 / 3) * second[i] + (2.0 / 3) * third[i] + (1.0 / 3) * fourth[i] +
              (-1.0 / 3) * state[i] + (1.0 / 6) * step * next[i];
  }
  return next;
}

template <typename State>
struct Attempt {
  State half, next, errors;
};

template <typename State, typename Value, typename Rates>
RANDVIB_INLINE Attempt<State> attempt(const State& state, const Value& length, const Rates& rates,
                                      const Moment<Value>& start, const Moment<Value>& middle,
                                      const Moment<Value>& end) {
  const Value step = 0.5 * length;
  const State half = step_through(state, step, rates, start, midway(start, middle), middle);
  State next = step_through(half, step, rates, middle, midway(middle, end), end);
  // With this middle value Simpson's rule is exact for a load that has a corner there.
  const Moment<Value> blended{middle.time,
                              0.75 * middle.load + 0.125 * start.load + 0.125 * end.load};
  State errors = step_through(state, length, rates, start, blended, end);
  const std::size_t size = state.size();
#pragma GCC unroll 4
  for (std::size_t i = 0; i < size; ++i) {
    errors[i] = next[i] - errors[i];
    next[i] = next[i] + (1.0 / 15) * errors[i];  // Richardson's correction
  }
  return {half, next, errors};
}
