// Stationary densities of a normal background plus the response to impulses.
#ifndef RANDVIB_LINEAR_SHOT_NOISE_H
#define RANDVIB_LINEAR_SHOT_NOISE_H

#include "core/context.h"
#include "linear/campbell.h"
#include "model/curve.h"

namespace randvib::linear {

// How far down the responses must be followed.
constexpr double kShotNoiseDepth = 1e-12;

struct ShotNoise {
  double sd, sd_error;  // of the background
  const Trains& trains;
  const ImpulseResponse& response;
};

// Without `points` it chooses them.
Curve shot_noise_density(const ShotNoise& noise, Vector points, const Context& context,
                         double done);

// The law that `bits` of occupation give.
CampbellLaw campbell_law(const ShotNoise& noise, int bits, double resolution,
                         const Context& context, double done);

// Of a displacement and its velocity, whose backgrounds are independent.
Surface shot_noise_joint(const ShotNoise& first, const ShotNoise& second, const Context& context);

}  // namespace randvib::linear

#endif
