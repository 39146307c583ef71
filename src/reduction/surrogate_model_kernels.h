// Runge-Kutta steps of the surrogate model. Included once a target by core/each_target.h.

#include "core/runge_kutta.h"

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

// For a step of length 1.
RANDVIB_INLINE SurrogateState surrogate_rates(const SurrogateLaw& law, const SurrogateState& at,
                                              Real load) {
  const Real rate = at[1], z = within_yield(at[2]);
  const Real resistance =
      rate * (law.damping + law.drag * abs(rate)) + surrogate_force(law, at[0], z);
  const Real slip = rate - law.unloading * abs(rate) * z - law.loading * rate * abs(z);
  return {law.turn * rate, law.turn * (law.gain * load - resistance), law.pace * slip,
          law.second_turn * at[4], law.second_turn * (load - law.second_damping * at[4] - at[3])};
}

struct SurrogateStep {
  const SurrogateLaw& law;
  Real load, change;

  RANDVIB_INLINE SurrogateState operator()(const SurrogateState& at, int moment) const {
    return surrogate_rates(law, at, load + 0.5 * moment * change);
  }
};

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
      for (int part = 0; part < parts; ++part) {
        state = runge_kutta(state, 1.0, SurrogateStep{law, now + splat(part) * change, change});
        state[2] = within_yield(state[2]);
      }
      states[k] = state;
    }
  }
}
