#include "sampling/splitting/forecast.h"

#include <algorithm>

#include "core/quantile.h"

#define RANDVIB_KERNELS "sampling/splitting/forecast_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {

void Outlook::count_all_values() {
  for (int lane = 0; lane < kLanes; ++lane) {
    high[lane] = std::max(high[lane], top[lane]);
    low[lane] = std::min(low[lane], bottom[lane]);
  }
}

ForecastStep::ForecastStep(const Job& job) {
  const System& system = job.system;
  Assembler writer;
  const Exprs start = writer.inputs(state, system.size());
  const Exprs drawn = writer.inputs(parameters, system.parameters.size());
  std::array<Exprs, 3> smooth;
  for (int point = 0; point < 3 && job.has_smooth_load(); ++point)
    smooth[point] = writer.inputs(loads[point], system.loads.size());
  const Expr now = writer.uniform(time), span = writer.uniform(length);
  const auto at = [&](const Exprs& stage, int point) {
    return Point{stage, now + 0.5 * point * span, smooth[point], drawn};
  };
  const auto rates = [&](const Exprs& stage, int point) {
    return system.rates_at(at(stage, point));
  };
  next = writer.results(runge_kutta(start, span, rates));
  const Exprs motion = Output::motion(rates(start, 0), writer.graph.constant(1), {});
  for (int j = 0; j < job.watched; ++j) {
    values.push_back(writer.port(job.outputs[j].at(system, at(start, 0))));
    slopes.push_back(writer.port(job.outputs[j].change(system, at(start, 0), motion)));
  }
  program = writer.program();
}

Forecast::Forecast(const Job& job, const ForecastStep& step)
    : outlooks(job.watched), job_(job), step_(step), machine_(step.program) {
  for (int point = 0; point < 3; ++point) {
    for (const Port port : step.loads[point]) loads_[point].push_back(&machine_[port]);
  }
}

void Forecast::run(FormulaStepper& stepper, double length, int steps) {
  const double now = stepper.step().end;
  for (int i = 0; i < job_.system.size(); ++i) machine_[step_.state[i]] = stepper.state(i);
  for (std::size_t k = 0; k < step_.parameters.size(); ++k)
    machine_[step_.parameters[k]] = stepper.parameter(static_cast<int>(k));
  for (Outlook& outlook : outlooks) {
    for (Lanes* lanes : {&outlook.high, &outlook.top}) lanes->fill(-kInfinity);
    for (Lanes* lanes : {&outlook.low, &outlook.bottom}) lanes->fill(kInfinity);
    for (Lanes* lanes : {&outlook.slope, &outlook.top_speed}) lanes->fill(0);
  }
  if (job_.has_smooth_load()) stepper.expect_loads(now, loads_[2]);
  machine_.set(step_.length, length);
  for (int k = 0; k <= steps; ++k) {
    for (std::size_t load = 0; load < loads_[0].size(); ++load) *loads_[0][load] = *loads_[2][load];
    for (int point = 1; point < 3 && k < steps && job_.has_smooth_load(); ++point)
      stepper.expect_loads(std::min(now + (k + point / 2.0) * length, job_.duration()),
                           loads_[point]);
    machine_.set(step_.time, now + k * length);
    machine_.run();
    for (int j = 0; j < job_.watched; ++j) RANDVIB_DISPATCH(follow_outlook)
    (outlooks[j], machine_[step_.values[j]], machine_[step_.slopes[j]], length);
    machine_.feed_back(step_.next, step_.state);
  }
  for (Outlook& outlook : outlooks) RANDVIB_DISPATCH(close_outlook)(outlook);
}

// Of the half of the paths that move most, since those near rest may chatter. Over too short a run
// it comes out too high.
double Forecast::frequency(int output) const {
  constexpr int kStride = 4;
  const Outlook& outlook = outlooks[output];
  Vector ranges, ratios;
  for (int lane = 0; lane < kLanes; lane += kStride) {
    const double range = outlook.top[lane] - outlook.bottom[lane];
    if (range < kInfinity) ranges.push_back(range);
  }
  const double least = quantile(ranges, 0.5);
  for (int lane = 0; lane < kLanes; lane += kStride) {
    const double range = outlook.top[lane] - outlook.bottom[lane],
                 ratio = 2 * outlook.top_speed[lane] / range;
    if (range >= least && ratio > 0 && ratio < kInfinity) ratios.push_back(ratio);
  }
  return ratios.empty() ? 0 : quantile(ratios, 0.5);
}

}  // namespace randvib::sampling
