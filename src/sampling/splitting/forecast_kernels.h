// Included once a target by core/each_target.h.

using namespace sampling;

// The vector twin of turning_value().
inline void follow_outlook(Outlook& outlook, const Lanes& value, const Lanes& slope,
                           double length) {
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real from = load(&outlook.value[i]), before = load(&outlook.slope[i]);
    const Real to = load(&value[i]), after = load(&slope[i]);
    const Mask turns = before * after < 0.0;
    if (any(turns)) {
      const Real at = before / (before - after);
      const Real rise = to - from, rest = 1 - at;
      const Real turn =
          from +
          at * (rise + rest * (rest * (length * before - rise) - at * (length * after - rise)));
      store(&outlook.high[i], turns ? max(turn, load(&outlook.high[i])) : load(&outlook.high[i]));
      store(&outlook.low[i], turns ? min(turn, load(&outlook.low[i])) : load(&outlook.low[i]));
    }
    store(&outlook.top[i], max(to, load(&outlook.top[i])));
    store(&outlook.bottom[i], min(to, load(&outlook.bottom[i])));
    store(&outlook.top_speed[i], max(abs(after), load(&outlook.top_speed[i])));
    store(&outlook.value[i], to);
    store(&outlook.slope[i], after);
  }
}

inline void close_outlook(Outlook& outlook) {
  for (int i = 0; i < kLanes; i += kWidth) {
    const Real last = load(&outlook.value[i]);
    store(&outlook.high[i], is_nan(last) ? splat(kInfinity) : max(last, load(&outlook.high[i])));
    store(&outlook.low[i], is_nan(last) ? splat(-kInfinity) : min(last, load(&outlook.low[i])));
  }
}
