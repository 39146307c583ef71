// Statistical linearisation: the linear system that is nearest to a given one in mean square, under
// a normal law that it then gives itself. That is Gaussian closure of the moment equations.
#ifndef RANDVIB_LINEAR_CLOSURE_CLOSURE_H
#define RANDVIB_LINEAR_CLOSURE_CLOSURE_H

#include <optional>
#include <string>
#include <vector>

#include "linear/closure/terms.h"
#include "linear/exact.h"

namespace randvib::linear {

// Linear in the arguments of the system. The loads are their steady and spectral parts.
struct Equivalent {
  std::vector<Affine> rates, outputs;
  std::vector<Vector> noises;  // the gains of independent white noises of intensity 1
};

// What the lines miss altogether.
struct Omissions {
  std::vector<std::string> loads;    // that only vary a coefficient
  std::vector<std::string> outputs;  // that are mostly not linear
};

class Closure {
 public:
  // The first two must outlive it.
  Closure(const System& nonlinear, const Load& excitation, const Outputs& asked);

  // Nothing if a formula is not finite under this law.
  std::optional<Equivalent> linearise(const CombinationLaw& law, double time);
  // Adds those of the last linearisation, given its variances of the outputs.
  void note_omissions(const Vector& variances, Omissions& omissions) const;
  // The law with these means of the combinations, then their variances and the covariances of the
  // pairs.
  CombinationLaw law_of(const Vector& means, const Vector& covariances) const;

  const System& system;
  const Load& load;
  Terms terms;
  std::vector<std::string> output_names;

 private:
  // The white noise on one load. Gains that vary have their products, and a drift by Stratonovich's
  // reading, in the states that they move.
  struct Diffusion {
    Load noise;
    Vector gains;
    std::vector<int> moved, products;
    std::vector<TermSum> drifts;
  };

  Diffusion diffusion_of(int number, const Exprs& arguments);
  void add_diffusion(const Diffusion& diffusion, double time, Equivalent& equivalent) const;

  std::vector<TermSum> rates_, outputs_;
  std::vector<Diffusion> diffusions_;
};

struct SettledClosure {
  LinearProblem problem;  // at an infinite time, with the outputs
  int iterations;
  // The mean and variance of the first output in each other solution that was found.
  Vector other_means, other_variances;
  bool is_fragile;  // whether it is unstable at a few times the amplitude, and under such loads
};

// The stationary solution; of several, that with the largest variance in the first output. Throws
// if none is found.
SettledClosure settle(Closure& closure, const Initial& initial, Omissions& omissions,
                      const Context& context);

// At finite times, from a fixed or normal start: by time, and within a time by output.
std::vector<ExactMoments> closed_moments(Closure& closure, const Initial& initial,
                                         const Vector& times, Omissions& omissions,
                                         const Context& context);

}  // namespace randvib::linear

#endif
