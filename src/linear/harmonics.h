// The response to the load a(omega, t) exp(i omega t) from rest, with a frequency in each lane.
// Its square, summed over frequency, is the variance under an evolutionary spectrum (Priestley,
// 1965), where a is the modulation times the root of the density.
#ifndef RANDVIB_LINEAR_HARMONICS_H
#define RANDVIB_LINEAR_HARMONICS_H

#include <functional>
#include <vector>

#include "core/simd.h"
#include "formula/program.h"
#include "linear/time_plan.h"
#include "model/spectrum.h"

namespace randvib::linear {

class Harmonics {
 public:
  // The real parts of the outputs, and then the imaginary parts, at the end of a stretch.
  // `energy` is the squared length of the state.
  using Visitor = std::function<void(int stretch, const Lanes* outputs, const Lanes& energy)>;

  Harmonics(const LinearModel& model, const std::vector<LinearOutput>& outputs,
            const Spectrum& spectrum, const TimePlan& plan, const Context& context);

  // `done` is the share to report as progress.
  void run(const Lanes& omega, double done, const Visitor& visit);

 private:
  // Real parts, then imaginary parts, in a frame that turns with the load.
  using State = std::vector<Lanes>;
  struct Turn {
    Lanes cosine, sine, minus_sine;
  };

  Turn turn_over(double time) const;
  void carry(const Matrix& transition, const Turn& turn, State& state);
  void build_gains(const Ladder& ladder);
  void fill_short_level(const Ladder& ladder, int level);
  void fill_long_level(const Ladder& ladder, int level);
  Lanes amplitude(double time);
  void observe(int stretch, const Visitor& visit);

  int size_;
  Matrix rows_;
  Vector feedthrough_;
  const Spectrum& spectrum_;
  const TimePlan& plan_;
  const Context& context_;
  Program program_;
  Evaluator evaluator_;
  Lanes omega_{}, root_density_{};
  std::vector<Turn> turns_;                // by level
  std::vector<std::vector<State>> gains_;  // [level][term]
  State state_, moved_, outputs_;
  double done_ = 0;
};

}  // namespace randvib::linear

#endif
