#include "model/time_features.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "model/program.h"

namespace randvib {
namespace {

constexpr std::size_t kScan = std::size_t{1} << 16;

// One expression of the time, which is the graph's input 0.
class Signal {
 public:
  Signal(const Graph& graph, Expr expression) : program_(graph, {expression}), machine_(program_) {}

  std::vector<double> at(const std::vector<double>& times) {
    std::vector<double> values(times.size());
    for (std::size_t first = 0; first < times.size(); first += kLanes) {
      const std::size_t used = std::min<std::size_t>(kLanes, times.size() - first);
      std::copy_n(&times[first], used, machine_.input(0).data());
      machine_.run();
      std::copy_n(machine_.output(0).data(), used, &values[first]);
    }
    return values;
  }

 private:
  Program program_;
  Evaluator machine_;
};

// Bisects every cell of the scan in which the value changes, all at once.
void add_switches(Signal& signal, const std::vector<double>& scan, std::vector<double>& breaks) {
  const std::vector<double> values = signal.at(scan);
  std::vector<double> low, high, before;
  for (std::size_t i = 0; i < kScan; ++i) {
    if (!(values[i] < values[i + 1] || values[i] > values[i + 1])) continue;
    low.push_back(scan[i]);
    high.push_back(scan[i + 1]);
    before.push_back(values[i]);
  }
  std::vector<double> middle(low.size());
  for (int round = 0; round < 60; ++round) {
    for (std::size_t i = 0; i < low.size(); ++i) middle[i] = (low[i] + high[i]) / 2;
    const std::vector<double> now = signal.at(middle);
    for (std::size_t i = 0; i < low.size(); ++i) (now[i] == before[i] ? low : high)[i] = middle[i];
  }
  for (const double time : high) {
    if (time > 1e-12 * scan.back() && time < scan.back()) breaks.push_back(time);
  }
}

// The widest stride of the scan over which straight lines follow the values, breaks aside.
std::size_t widest_stride(const std::vector<double>& values, const std::vector<int>& breaks_before,
                          double tolerance) {
  std::vector<double> finite;
  std::copy_if(values.begin(), values.end(), std::back_inserter(finite),
               [](double value) { return std::isfinite(value); });
  if (finite.empty()) return kScan;
  const auto median = finite.begin() + static_cast<std::ptrdiff_t>(finite.size() / 2);
  std::nth_element(finite.begin(), median, finite.end());
  double variation = 0;
  for (const double value : finite) variation += std::abs(value - *median) + 1e-9 * std::abs(value);
  double missed = 0;
  for (std::size_t stride = 1; stride < kScan; stride *= 2) {
    for (std::size_t i = stride; i < kScan; i += 2 * stride) {
      const double gap = std::abs(values[i] - (values[i - stride] + values[i + stride]) / 2);
      const bool smooth = breaks_before[i + stride] == breaks_before[i - stride];
      if (smooth && std::isfinite(gap)) missed += gap * static_cast<double>(stride);
    }
    if (missed > tolerance * variation) return stride;
  }
  return kScan;
}

bool is_switch(Op op) { return op == Op::sign || (op >= Op::less && op <= Op::not_equal); }

// The nodes that depend on the time alone: the switches, and the largest such parts of a formula.
void find_signals(Graph& graph, const Exprs& roots, Exprs& switches, Exprs& largest) {
  const std::vector<Node>& nodes = graph.nodes();
  const std::vector<bool> needed = graph.needed_by(roots);
  std::vector<bool> of_state(nodes.size()), wanted(nodes.size());
  for (const Expr& root : roots) wanted[root.id] = true;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    of_state[i] = nodes[i].op == Op::variable && nodes[i].value > 0;
    for (const int j : {nodes[i].a, nodes[i].b, nodes[i].c}) {
      if (j >= 0 && of_state[j]) of_state[i] = true;
    }
    for (const int j : {nodes[i].a, nodes[i].b, nodes[i].c}) {
      if (j >= 0 && of_state[i] && needed[i]) wanted[j] = true;
    }
  }
  for (int i = 0; i < static_cast<int>(nodes.size()); ++i) {
    if (!needed[i] || of_state[i] || nodes[i].kind == Kind::constant) continue;
    if (is_switch(nodes[i].op)) switches.push_back({&graph, i});
    if (wanted[i]) largest.push_back({&graph, i});
  }
}

}  // namespace

TimeFeatures find_time_features(const System& system, const Load& load, double duration,
                                double coarseness) {
  Graph graph;
  const Expr time = graph.input();
  Exprs roots = system.drift_at(graph.inputs(system.size()), time);
  for (const WhiteNoise& noise : load.white) roots.push_back(graph.call(noise.modulation, {time}));
  for (const Spectrum& spectrum : load.spectra) {
    roots.push_back(graph.call(spectrum.modulation, {time}));
    if (!spectrum.is_evolutionary()) continue;
    for (const double share : {0.1, 0.5}) {
      const Expr omega = graph.constant(spectrum.lower + share * (spectrum.upper - spectrum.lower));
      roots.push_back(graph.call(spectrum.formula, {omega, time}));
    }
  }
  Exprs switches, largest;
  find_signals(graph, roots, switches, largest);
  TimeFeatures features;
  if (largest.empty() || duration == 0) return features;

  std::vector<double> scan(kScan + 1);
  for (std::size_t i = 0; i <= kScan; ++i) scan[i] = duration * static_cast<double>(i) / kScan;
  for (const Expr& expression : switches) {
    Signal signal(graph, expression);
    add_switches(signal, scan, features.breaks);
  }
  std::sort(features.breaks.begin(), features.breaks.end());
  std::vector<int> breaks_before(kScan + 1);
  for (std::size_t i = 1; i <= kScan; ++i) {
    const auto after = std::upper_bound(features.breaks.begin(), features.breaks.end(), scan[i]);
    // A switch at time 0 or at the end is no break, but it is not smooth either.
    const bool ends = i == kScan && !switches.empty();
    breaks_before[i] = static_cast<int>(after - features.breaks.begin()) + !switches.empty() + ends;
  }
  for (const Expr& expression : largest) {
    const std::vector<double> values = Signal(graph, expression).at(scan);
    const std::size_t stride = widest_stride(values, breaks_before, coarseness * coarseness / 3);
    features.step = std::min(features.step, scan[stride]);
  }
  return features;
}

}  // namespace randvib
