#include "sampling/stepping/stepper.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/linear_model.h"
#include "sampling/stepping/formula_stepper.h"
#include "sampling/stepping/linear_stepper.h"

namespace randvib::sampling {
namespace {

double normal_cdf(double z) { return 0.5 * std::erfc(-z / std::sqrt(2.0)); }

// One variate picks the cell and, by what is left of it, the place along the first state.
void draw_from_table(const InitialDensity& density, const std::vector<double>& cumulative, int lane,
                     const std::vector<Lanes*>& states) {
  const double share = normal_cdf((*states[0])[lane]) * cumulative.back();
  const std::size_t cell =
      std::lower_bound(cumulative.begin(), cumulative.end(), share) - cumulative.begin();
  const double within =
      density.mass[cell] > 0 ? (cumulative[cell] - share) / density.mass[cell] : 0;
  const std::size_t row = cell / density.cells[0];
  const std::array<double, 2> place{
      static_cast<double>(cell % density.cells[0]) + 1 - std::min(within, 1.0),
      static_cast<double>(row) + normal_cdf((*states.back())[lane])};
  for (int d = 0; d < density.states; ++d) {
    const double width = (density.upper[d] - density.lower[d]) / density.cells[d];
    (*states[d])[lane] = density.lower[d] + place[d] * width;
  }
}

}  // namespace

bool has_staggered_jumps(const Job& job) {
  return job.has_jumps() && !job.euler && !steps_exactly(job);
}

System linearised(const Job& job) {
  System local = job.system;
  local.matrix.clear();
  for (int j = 0; j < local.size(); ++j) {
    std::vector<double> near = job.initial.mean, far = near;
    far[j] += 1e-4 * (1 + std::abs(far[j]));
    near.push_back(0);
    far.push_back(0);
    for (const Formula& drift : local.drift) {
      const double slope = (drift(far.data()) - drift(near.data())) / (far[j] - near[j]);
      local.matrix.push_back(std::isfinite(slope) ? slope : 0);
    }
  }
  return local;
}

SpectralBases bases_for(const Job& job, double paths, const Context& context) {
  SpectralUse use;
  use.first_time = job.first_positive_time();
  if (!job.load.spectra.empty() && fits_dense_algebra(job.system, context))
    use.poles = Modes(LinearModel(job.system.matrix.empty() ? linearised(job) : job.system)).poles;
  return make_bases(job.load, job.duration(), paths, context, use);
}

TimeGrid grid_of(const Job& job, const Plan& plan, const Context& context, int split) {
  const GridShape shape{plan.dt, plan.least_steps, has_staggered_jumps(job), split};
  return {job.times, plan.breaks, shape, context.max_steps};
}

Setting::Setting(const Job& work, const Plan& chosen, const SpectralBases& bases,
                 const Context& context, int split)
    : job(work),
      plan(chosen),
      grid(grid_of(job, plan, context, split)),
      schedule(job.load, bases, grid, context) {}

void Stepper::lose(int lane, Fate how) {
  fate[lane] = how;
  extremes.high[lane] = kInfinity;
  extremes.low[lane] = -kInfinity;
}

std::vector<double> cumulative_mass(const Initial& initial) {
  if (!initial.density) return {};
  std::vector<double> sums(initial.density->mass.size());
  std::partial_sum(initial.density->mass.begin(), initial.density->mass.end(), sums.begin());
  return sums;
}

void draw_initial(const Initial& initial, const std::vector<double>& cumulative_mass,
                  NormalSource& source, const std::vector<Lanes*>& states) {
  if (initial.density) {
    for (Lanes* state : states) source.normals(*state);
    for (int lane = 0; lane < kLanes; ++lane) {
      draw_from_table(*initial.density, cumulative_mass, lane, states);
    }
    return;
  }
  for (std::size_t i = 0; i < states.size(); ++i) {
    states[i]->fill(0);
    if (initial.sd[i] > 0) source.normals(*states[i]);
    for (double& value : *states[i]) value = initial.mean[i] + initial.sd[i] * value;
  }
}

StepperFactory stepper_factory(const Setting& setting) {
  if (steps_exactly(setting.job)) return linear_stepper_factory(setting);
  const auto scheme = std::make_shared<const Scheme>(setting.job, setting.plan);
  return [&setting, scheme] { return std::make_unique<FormulaStepper>(setting, *scheme); };
}

}  // namespace randvib::sampling
