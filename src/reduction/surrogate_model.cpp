#include "reduction/surrogate_model.h"

#include <algorithm>

#define RANDVIB_KERNELS "reduction/surrogate_model_kernels.h"
#include "core/each_target.h"

namespace randvib::reduction {
namespace {

// A model that needs more steps for each sample blows up, and the fit turns it down.
constexpr double kMostParts = 24;

// The fastest rate of a model, in radians a second.
double speed_of(const Model& model) {
  const double stiffened = std::sqrt(1 + 2 * std::max(model[kCubic], 0.0));
  return std::max(std::exp(model[kLogOmega]) * std::max(stiffened, model[kDamping]),
                  0.5 * std::exp(model[kLogSecondOmega]));
}

}  // namespace

Model linear_model(double omega, double damping, double gain) {
  Model model{};
  model[kLogOmega] = model[kLogSecondOmega] = std::log(omega);
  model[kDamping] = model[kSecondDamping] = damping;
  model[kGain] = gain;
  model[kRoundness] = 1;
  model[kUnloading] = 0.5;
  return model;
}

Model within_bounds(Model model) {
  const auto bound = [&](Parameter k, double low, double high) {
    model[k] = std::clamp(model[k], low, high);
  };
  bound(kDamping, 0, 100);
  bound(kHysteretic, 0, 1.5);
  bound(kLogYield, -7, 3);
  bound(kRoundness, 0, 1);
  bound(kUnloading, 0, 2);
  bound(kDrag, 0, 100);
  bound(kSecondDamping, 0, 1);
  return model;
}

void simulate(const Models& models, const ModelSteps& steps, double reach, Matrix& samples) {
  double parts = 1;
  for (std::size_t i = 0; i < kModels; ++i) {
    parts = std::max(parts, std::min(kMostParts, std::ceil(speed_of(models[i]) * steps[i] / 0.5)));
  }
  RANDVIB_DISPATCH(run_surrogate_models)(models, steps, static_cast<int>(parts), reach, samples);
}

}  // namespace randvib::reduction
