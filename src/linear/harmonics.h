// The response to the load a(omega, t) exp(i omega t) from rest, with a frequency in each lane.
// Its square, summed over frequency, is the variance under an evolutionary spectrum (Priestley,
// 1965), where a is the modulation times the root of the density.
#ifndef RANDVIB_LINEAR_HARMONICS_H
#define RANDVIB_LINEAR_HARMONICS_H

#include <list>
#include <vector>

#include "formula/program.h"
#include "linear/covariances.h"
#include "linear/time_plan.h"
#include "linear/waves.h"
#include "model/spectrum.h"

namespace randvib::linear {

// A spectrum as a sum of terms with one feed each, whose modulation and density are delayed with
// it. The rate of a modulated load has several, by Leibniz's rule. Throws where they are not
// defined.
std::vector<Spectrum> terms_of(const Spectrum& spectrum);

// The motion under one such term, in a frame that turns with the load.
class Harmonic {
 public:
  Harmonic(const CovarianceJob& job, const Spectrum& term, const TimePlan& plan,
           const Context& context);

  void start(const Lanes& omega, double done);
  void cross(int stretch);
  // Adds to what a Waves::Visitor takes. `rows` are those of the outputs.
  void observe(int stretch, const Matrix& rows, Lanes* outputs, Lanes& energy);

 private:
  using State = std::vector<Lanes>;

  void carry(const Matrix& transition, const Turn& turn, State& state);
  void build_gains(int number);
  void fill_short_level(const Ladder& ladder, const Kicks& kicks, int level);
  void fill_long_level(const Ladder& ladder, int level);
  Lanes amplitude(double time);

  const CovarianceJob& job_;
  const int size_;
  const Spectrum& spectrum_;
  const Feed& feed_;
  const TimePlan& plan_;
  const Context& context_;
  Program program_;
  Evaluator evaluator_;
  Lanes omega_{}, root_density_{};
  Turn factor_;                            // of the feed
  std::vector<Kicks> kicks_;               // by ladder
  std::vector<Turn> turns_;                // by level
  std::vector<std::vector<State>> gains_;  // [level][polynomial]
  State state_, moved_, outputs_;
  double done_ = 0;
};

// At the end of each stretch of the plan.
class Harmonics final : public Waves {
 public:
  Harmonics(const CovarianceJob& job, const std::vector<Spectrum>& terms, int points,
            const TimePlan& plan, const Context& context);

  void run(const Lanes& omega, double done, const Visitor& visit) override;

 private:
  int stretches_;
  Matrix rows_;
  std::list<Harmonic> terms_;
  std::vector<Lanes> outputs_;
};

}  // namespace randvib::linear

#endif
