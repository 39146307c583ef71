// Runge-Kutta steps of the surrogate model. Included once a target by core/each_target.h.

// x, x', z, s, s'
using SurrogateState = std::array<Real, 5>;

// One vector of models. `turn` is the angle of one step.
struct SurrogateLaw {
  Real turn, damping, drag, gain, elastic, plastic, cubic, reach_squared;
  Real pace, unloading, loading, second_turn, second_damping;
  Real of_x, of_force, of_rate, of_second, of_load;
};

RANDVIB_INLINE Real within_yield(Real z) { return min(max(z, splat(-1)), splat(1)); }

RANDVIB_INLINE Real surrogate_force(const SurrogateLaw& law, Real x, Real z) {
  return x * (law.elastic + law.cubic * min(law.reach_squared, x * x)) + law.plastic * z;
}

// `start`, moved by `share` of a step at the rates of `at`.
RANDVIB_INLINE SurrogateState surrogate_stage(const SurrogateLaw& law, const SurrogateState& start,
                                              const SurrogateState& at, Real load, double share) {
  const Real rate = at[1], z = within_yield(at[2]);
  const Real turn = share * law.turn, second_turn = share * law.second_turn;
  const Real resistance =
      rate * (law.damping + law.drag * abs(rate)) + surrogate_force(law, at[0], z);
  const Real slip = rate - law.unloading * abs(rate) * z - law.loading * rate * abs(z);
  return {start[0] + turn * rate, start[1] + turn * (law.gain * load - resistance),
          start[2] + share * law.pace * slip, start[3] + second_turn * at[4],
          start[4] + second_turn * (load - law.second_damping * at[4] - at[3])};
}

RANDVIB_INLINE void surrogate_step(const SurrogateLaw& law, SurrogateState& state, Real load,
                                   Real change) {
  const SurrogateState second = surrogate_stage(law, state, state, load, 0.5);
  const SurrogateState third = surrogate_stage(law, state, second, load + 0.5 * change, 0.5);
  const SurrogateState fourth = surrogate_stage(law, state, third, load + 0.5 * change, 1);
#pragma GCC unroll 5
  for (int i = 0; i < 5; ++i)
    state[i] = (1.0 / 3) * (second[i] + 2.0 * third[i] + fourth[i] - state[i]);
  state = surrogate_stage(law, state, fourth, load + change, 1.0 / 6);
  state[2] = within_yield(state[2]);
}

inline SurrogateLaw surrogate_law(const reduction::Model* models, const double* steps, int parts,
                                  double reach) {
  using namespace reduction;
  Real given[kParameters] = {};
  for (int k = 0; k < kParameters; ++k) {
    for (int i = 0; i < kWidth; ++i) given[k][i] = models[i][k];
  }
  const Real step = load(steps) / static_cast<double>(parts);
  const Real turn = exp(given[kLogOmega]) * step, yield = exp(given[kLogYield]);
  const Real direct = cos(given[kLead]);
  return {turn,
          2.0 * given[kDamping],
          given[kDrag],
          given[kGain],
          1.0 - given[kHysteretic],
          given[kHysteretic] * yield,
          given[kCubic],
          splat(reach * reach),
          turn / yield,
          given[kRoundness] * given[kUnloading],
          given[kRoundness] * (1.0 - given[kUnloading]),
          exp(given[kLogSecondOmega]) * step,
          2.0 * given[kSecondDamping],
          direct * (1.0 - given[kForceShare]),
          direct * given[kForceShare],
          sin(given[kLead]),
          given[kSecondGain],
          given[kDirect]};
}

// Takes `parts` steps for each sample. The vectors take turns, as each step waits on the last.
inline void run_surrogate_models(const reduction::Models& models,
                                 const reduction::ModelSteps& steps, int parts, double reach,
                                 Matrix& samples) {
  constexpr int kVectors = reduction::kModels / kWidth;
  SurrogateLaw laws[kVectors];
  SurrogateState states[kVectors] = {};
  for (int k = 0; k < kVectors; ++k) {
    laws[k] = surrogate_law(&models[k * kWidth], &steps[k * kWidth], parts, reach);
  }
  const double share = 1.0 / parts;
  for (int time = 0; time < samples.columns; ++time) {
    for (int k = 0; k < kVectors; ++k) {
      const SurrogateLaw& law = laws[k];
      SurrogateState state = states[k];
      double* const place = &samples(k * kWidth, time);
      const Real now = load(place);
      store(place, law.of_x * state[0] + law.of_force * surrogate_force(law, state[0], state[2]) +
                       law.of_rate * state[1] + law.of_second * state[3] + law.of_load * now);
      if (time + 1 == samples.columns) continue;
      const Real change = share * (load(place + reduction::kModels) - now);
      for (int part = 0; part < parts; ++part)
        surrogate_step(law, state, now + splat(part) * change, change);
      states[k] = state;
    }
  }
}
