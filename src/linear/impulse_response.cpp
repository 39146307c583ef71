#include "linear/impulse_response.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/simd.h"

namespace randvib::linear {
namespace {

constexpr double kTurnOfSample = 0.25;  // radians, which gives kPanelError

// The error in a mode grows as the ninth power of the step, so the step may grow as the mode dies.
double longest_step(const Modes& modes, double time) {
  double step = kInfinity;
  for (const Complex& pole : modes.poles) {
    const double faded = (-pole.real() - modes.slowest_decay) * time;
    step = std::min(step, kTurnOfSample / std::abs(pole) * std::exp(std::min(faded / 12, 100.0)));
  }
  return step;
}

double first_step(const LinearModel& model, const Modes& modes) {
  return kTurnOfSample / std::max(modes.fastest, model.speed / 4);
}

// The panels of one length, from the last such run's end.
struct Run {
  double step, panels;
};

// Up to where the slowest mode has fallen to `depth`.
std::vector<Run> plan_runs(const LinearModel& model, const Modes& modes, double depth) {
  const double end = -std::log(depth) / modes.slowest_decay;
  std::vector<Run> runs;
  double step = first_step(model, modes);
  for (double time = 0; time < end; step *= 2) {
    const double length = kPanelDegree * step;
    double panels = 1;
    while (time + panels * length < end && longest_step(modes, time + panels * length) < 2 * step) {
      panels = std::ceil(1.05 * panels);
    }
    runs.push_back({step, panels});
    time += panels * length;
  }
  return runs;
}

void check_length(double samples, const Context& context) {
  context.check_steps(samples,
                      "steps in the response of so lightly damped a `system` to one impulse",
                      "Add `damping`");
}

class Tracer {
 public:
  Tracer(const Vector& input, const LinearOutput* outputs, int count, const Context& context)
      : samples(count), context_(context), state_(input), terms_(count) {
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < static_cast<int>(input.size()); ++j) {
        if (outputs[i].row[j] != 0) terms_[i].emplace_back(j, outputs[i].row[j]);
      }
    }
    sample();
  }

  void add_panel(const Matrix& transition, double step, double done) {
    for (int i = 0; i < kPanelDegree; ++i) {
      state_ = transition * state_;
      sample();
    }
    edges.push_back(edges.back() + kPanelDegree * step);
    peak_ = std::max(peak_, largest_size(state_));
    check_length(1.0 * kPanelDegree * edges.size(), context_);
    context_.report(done);
  }

  bool is_above(double depth) const { return largest_size(state_) > depth * peak_; }

  Vector edges{0};
  std::vector<Vector> samples;

 private:
  void sample() {
    for (std::size_t i = 0; i < terms_.size(); ++i) {
      double value = 0;
      for (const auto& [state, factor] : terms_[i]) value += factor * state_[state];
      samples[i].push_back(value);
    }
  }

  const Context& context_;
  Vector state_;
  std::vector<std::vector<std::pair<int, double>>> terms_;
  double peak_ = 0;
};

}  // namespace

Polynomial Polynomial::derivative() const {
  Polynomial result{};
  for (int k = 1; k <= kPanelDegree; ++k) result.coefficients[k - 1] = k * coefficients[k];
  return result;
}

// Newton's divided differences, multiplied out.
Polynomial ImpulseResponse::on(std::size_t panel) const {
  Polynomial result{};
  auto& c = result.coefficients;
  std::copy_n(&samples[panel * kPanelDegree], kPanelDegree + 1, c.begin());
  for (int order = 1; order <= kPanelDegree; ++order) {
    const double factor = 1.0 * kPanelDegree / order;
    for (int k = kPanelDegree; k >= order; --k) c[k] = (c[k] - c[k - 1]) * factor;
  }
  for (int node = kPanelDegree - 1; node > 0; --node) {
    for (int k = node; k < kPanelDegree; ++k) c[k] -= c[k + 1] * node / kPanelDegree;
  }
  return result;
}

double ImpulseResponse::at(double time) const {
  if (time >= edges.back()) return 0;
  const std::size_t panel = std::upper_bound(edges.begin(), edges.end(), time) - edges.begin() - 1;
  return on(panel)((time - edges[panel]) / length(panel));
}

void for_each_response(const LinearModel& model, const Modes& modes,
                       const std::vector<LinearOutput>& outputs, double depth,
                       const Context& context,
                       const std::function<void(int, const ImpulseResponse&)>& use, int load) {
  const std::vector<Run> runs = plan_runs(model, modes, depth);
  double samples = 0;
  for (const Run& run : runs) samples += kPanelDegree * run.panels;
  check_length(samples, context);
  const auto total = static_cast<int>(outputs.size());
  const auto group =
      static_cast<int>(std::clamp<double>(context.max_cells / 4 / samples, 1, total));
  for (int first = 0; first < total; first += group) {
    const double done = 1.0 * first / total;
    Tracer tracer(model.inputs[load], &outputs[first], std::min(group, total - first), context);
    for (Vector& values : tracer.samples) values.reserve(1.1 * samples);
    Transition transition(model, runs.front().step);
    for (const Run& run : runs) {
      if (&run != &runs.front()) transition.double_time();
      for (int i = 0; i < run.panels; ++i) tracer.add_panel(transition.matrix(), run.step, done);
    }
    // Repeated modes outlast their decay rate.
    while (tracer.is_above(10 * depth))
      tracer.add_panel(transition.matrix(), runs.back().step, done);
    ImpulseResponse response{std::move(tracer.edges), {}};
    for (std::size_t i = 0; i < tracer.samples.size(); ++i) {
      response.samples = std::move(tracer.samples[i]);
      use(first + static_cast<int>(i), response);
    }
  }
}

}  // namespace randvib::linear
