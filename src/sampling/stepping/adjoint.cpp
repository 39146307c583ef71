// The steps in reverse, which give the slopes of one number on each path by all its variates.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/lanes_algebra.h"
#include "sampling/stepping/formula_stepper.h"

namespace randvib::sampling {

StepAdjoint write_adjoint(Assembler& writer, const WholeStep& step) {
  const int count = writer.graph.input_count();
  StepAdjoint adjoint;
  std::vector<std::pair<Port, Expr>> seeds;
  const auto seed = [&](const Ports& values, Ports& own) {
    const Exprs slopes = writer.inputs(own, values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (values[k]) seeds.emplace_back(values[k], slopes[k]);
    }
  };
  seed(step.next, adjoint.next);
  adjoint.plain = writer.adjoint(seeds, count);
  for (const WatchedPorts& ends : step.watched)
    seed({ends.from, ends.from_slope, ends.to, ends.to_slope}, adjoint.ends.emplace_back());
  adjoint.with_ends = writer.adjoint(seeds, count);
  return adjoint;
}

void FormulaStepper::keep_inputs(const Step& step) {
  const std::vector<int>& read = whole_.adjoint->with_ends.read;
  kept_inputs_.resize(read.size() * setting_.grid.size());
  for (std::size_t k = 0; k < read.size(); ++k)
    kept_inputs_[step.index * read.size() + k] = machine_.input(read[k]);
}

// A slope may be infinite at a point, as that of abs(v)^0.3 is at rest. It then counts as 0.
void FormulaStepper::retreat(const Step& step, Slopes& slopes) {
  const StepAdjoint& adjoint = *whole_.adjoint;
  if (adjoints_.empty()) {
    for (const AdjointProgram* own : {&adjoint.plain, &adjoint.with_ends})
      adjoints_.emplace_back(Evaluator(own->program), 0);
  }
  Evaluator& machine = adjoints_[slopes.read.empty() ? 0 : 1].first;
  const std::vector<int>& read = adjoint.with_ends.read;
  for (std::size_t k = 0; k < read.size(); ++k)
    machine.input(read[k]) = kept_inputs_[step.index * read.size() + k];
  set_uniforms(step, machine, adjoints_[slopes.read.empty() ? 0 : 1].second);
  for (int i = 0; i < size_; ++i) machine[adjoint.next[i]] = slopes.state[i];
  for (int j = 0; j < job_.watched && !slopes.read.empty(); ++j) {
    for (int k = 0; k < 4; ++k) machine[adjoint.ends[j][k]] = slopes.ends[j][k];
  }
  machine.run();
  const auto take = [&](const Ports& ports, Lanes* to) {
    for (const Port port : ports) copy_finite(machine.output(port.index), *to++);
    return to;
  };
  take(whole_.state, slopes.state.data());
  for (int point = 0; point < 3 && job_.has_smooth_load(); ++point)
    take(whole_.loads[point], slopes.loads[point].data());
  Lanes* white = slopes.white;
  for (const Ports& part : whole_.normals) white = take(part, white);
  for (std::size_t k = 0; k < whole_.parameters.size(); ++k) {
    Lanes own;
    take({whole_.parameters[k]}, &own);
    add_scaled(&slopes.parameters[k], 1, &own, 1);
  }
}

// In the order in which start() draws them. A typed density has no slopes.
void Stepper::pull_to_start(const Slopes& slopes, Lanes* variates) const {
  for (int i = 0; i < size_; ++i) {
    if (job_.initial.density) {
      ++variates;
    } else if (job_.initial.sd[i] > 0) {
      add_scaled(variates++, job_.initial.sd[i], &slopes.state[i], 1);
    }
  }
  for (std::size_t k = 0; k < slopes.parameters.size(); ++k)
    add_scaled(variates++, parameter_slopes_[k], &slopes.parameters[k], 1);
}

Vector Stepper::shifted(const Vector& variates, std::size_t from, std::size_t to,
                        std::size_t white) const {
  Vector moved = variates;
  smooth_.delay(trail_.at(to).first.end - trail_.at(from).first.end, moved);
  for (std::size_t k = 0; k < trail_.size(); ++k) {
    for (std::size_t i = 0; i < white; ++i)
      moved[trail_[k].second + i] =
          k <= to && k + from >= to ? variates[trail_[k + from - to].second + i] : 0;
  }
  return moved;
}

void Stepper::pull_back(const LaneReadings& readings, std::vector<Lanes>& variates) {
  std::fill(variates.begin(), variates.end(), Lanes{});
  std::vector<int> lanes;
  for (int lane = 0; lane < kLanes; ++lane) {
    if (readings[lane].output >= 0) lanes.push_back(lane);
  }
  if (lanes.empty()) return;
  std::sort(lanes.begin(), lanes.end(),
            [&](int a, int b) { return readings[a].step > readings[b].step; });
  const std::vector<Lanes> no_loads(job_.system.load_count());
  Slopes slopes{std::vector<Lanes>(size_),
                std::vector<Lanes>(job_.system.parameters.size()),
                {no_loads, no_loads, no_loads},
                std::vector<std::array<Lanes, 4>>(job_.watched),
                {}};
  // A step starts with the loads on which the one before it ended.
  std::vector<Lanes> later = no_loads;
  auto lane = lanes.begin();
  for (std::size_t k = readings[*lane].step + 1; k-- > 0;) {
    for (; lane != lanes.end() && readings[*lane].step == k; ++lane) {
      const Reading& reading = readings[*lane];
      for (int e = 0; e < 4; ++e) slopes.ends[reading.output][e][*lane] = reading.weights[e];
      if (std::count(slopes.read.begin(), slopes.read.end(), reading.output) == 0)
        slopes.read.push_back(reading.output);
    }
    const auto& [step, place] = trail_.at(k);
    slopes.white = variates.data() + place;
    retreat(step, slopes);
    for (const int output : slopes.read) slopes.ends[output] = {};
    slopes.read.clear();
    if (!job_.has_smooth_load()) continue;
    add_scaled(slopes.loads[2].data(), 1, later.data(), job_.system.load_count());
    for (int point = step.after_break ? 0 : 1; point < 3; ++point)
      smooth_.pull(step, point, slopes.loads[point]);
    later = step.after_break ? no_loads : slopes.loads[0];
  }
  smooth_.pull_to_variates(variates);
  pull_to_start(slopes, variates.data());
}

}  // namespace randvib::sampling
