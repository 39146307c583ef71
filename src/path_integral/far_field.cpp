#include "path_integral/far_field.h"

#include <algorithm>

#include "core/errors.h"

namespace randvib::grid {
namespace {

// Whether the quiet state is the integral of the noisy one.
bool is_oscillator(const Model& model) {
  if (!model.is_plane()) return false;
  for (const double quiet : {-1.7, 0.0, 230.0}) {
    for (const double noisy : {-41.0, 0.6}) {
      if (model.drift(kQuiet, quiet, noisy, 0) != noisy) return false;
    }
  }
  return true;
}

// With the mean of the impulses, at rest.
double pull(const Model& model, double state) {
  double mean = 0;
  for (const ImpulseTrain& train : model.load.impulses) mean += train.rate * train.mean;
  return mean + model.drift(kNoisy, state, model.is_plane() ? 0 : state, 0);
}

// Everywhere: van der Pol's oscillator does so only near the middle, and has a stationary law.
bool feeds_fast_motion(const Model& model) {
  const std::array<double, 5> places{-1e10, -1, 0, 1, 1e10};
  return std::all_of(places.begin(), places.end(), [&](double place) {
    return model.drift(kNoisy, place, 1e20, 0) > model.drift(kNoisy, place, -1e20, 0);
  });
}

bool keeps_volume(const Model& model) {
  Graph graph;
  const Exprs point = graph.inputs(2);
  const Exprs rates = model.drift(point, graph.constant(0), {kWholeLine, kWholeLine});
  const auto is_free = [&](int axis) { return !graph.depends(rates[axis], point[axis]); };
  return is_free(kQuiet) && is_free(kNoisy);
}

}  // namespace

std::vector<double> find_wells(const Model& model) {
  std::vector<double> wells;
  if (model.is_plane() && !is_oscillator(model)) return wells;
  const auto state_at = [](double k) { return 1e-15 * std::sinh(k / 40); };
  double last = pull(model, state_at(-2800.5));
  for (int k = -2800; k <= 2800; ++k) {
    const double next = pull(model, state_at(k + 0.5));
    if (last > 0 && next <= 0) {
      Range bracket{state_at(k - 0.5), state_at(k + 0.5)};
      for (int halving = 0; halving < 60; ++halving) {
        const double middle = (bracket[0] + bracket[1]) / 2;
        bracket[pull(model, middle) > 0 ? 0 : 1] = middle;
      }
      wells.push_back(bracket[1]);
    }
    last = next;
  }
  return wells;
}

void check_confined(const Model& model) {
  const bool known_form = !model.is_plane() || is_oscillator(model);
  for (int k = 0; k < 40 && known_form; ++k) {
    const double far = (k % 2 == 0 ? 1e20 : -1e20) * (1 + 0.37 * k);
    if (pull(model, far) * far >= 0) {
      refuse_stationary(message("nothing pulls ", model.name(model.first_axis()), " back from far ",
                                far > 0 ? "above" : "below", " zero"));
    }
  }
  if (keeps_volume(model)) refuse_stationary("`system` has no damping");
  if (known_form && model.is_plane() && feeds_fast_motion(model)) {
    refuse_stationary("the damping of `system` is negative at high speed");
  }
}

void refuse_stationary(const std::string& cause) {
  throw StationaryError(
      message("There is no stationary law, because ", cause, ". Ask about finite `times`."));
}

}  // namespace randvib::grid
