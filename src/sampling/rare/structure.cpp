#include "sampling/rare/structure.h"

#include <algorithm>

namespace randvib::sampling {
namespace {

// In every argument but the time.
bool is_affine_in_time(const Formula& formula, int time) {
  constexpr int kBeyond = 2;
  std::vector<int> degrees;
  degrees.reserve(formula.nodes().size());
  for (const Node& node : formula.nodes()) {
    const auto of = [&](int operand) { return operand < 0 ? 0 : degrees[operand]; };
    const int a = of(node.a), b = of(node.b), c = of(node.c);
    degrees.push_back(node.op == Op::variable           ? static_cast<int>(node.value != time)
                      : node.op == Op::add              ? std::max(a, b)
                      : node.op == Op::multiply         ? std::min(a + b, kBeyond)
                      : node.op == Op::divide && b == 0 ? a
                      : node.op == Op::select && a == 0 ? std::max(b, c)
                      : a + b + c == 0                  ? 0
                                                        : kBeyond);
  }
  return degrees.back() < kBeyond;
}

Parity parity_of(Op op, Parity a, Parity b, Parity c) {
  if (a == Parity::none || b == Parity::none || c == Parity::none) return Parity::none;
  if (a == Parity::even && b == Parity::even && c == Parity::even) return Parity::even;
  // clang-format off
  switch (op) {
    case Op::add: return a == b ? a : Parity::none;
    case Op::multiply: case Op::divide: return a == b ? Parity::even : Parity::odd;
    case Op::abs: case Op::cos: case Op::cosh: return Parity::even;
    case Op::sign: case Op::sin: case Op::tan: case Op::atan: case Op::sinh: case Op::tanh:
      return Parity::odd;
    case Op::select: return a == Parity::even && b == c ? b : Parity::none;
    default: return Parity::none;
  }
  // clang-format on
}

Parity parity_of(const Formula& formula, const std::vector<Parity>& arguments) {
  std::vector<Parity> all;
  all.reserve(formula.nodes().size());
  for (const Node& node : formula.nodes()) {
    const auto of = [&](int operand) { return operand < 0 ? Parity::even : all[operand]; };
    all.push_back(node.op == Op::variable ? arguments[static_cast<std::size_t>(node.value)]
                                          : parity_of(node.op, of(node.a), of(node.b), of(node.c)));
  }
  return all.back();
}

bool has_centred_draws(const Job& job) {
  const Load& load = job.load;
  return largest_size(job.system.steady) == 0 && largest_size(job.initial.mean) == 0 &&
         !job.initial.density &&
         std::all_of(load.levy.begin(), load.levy.end(),
                     [](const LevyNoise& noise) { return noise.beta == 0; }) &&
         std::all_of(load.impulses.begin(), load.impulses.end(),
                     [](const ImpulseTrain& train) { return train.mean == 0; });
}

}  // namespace

bool has_rice_rates(const Job& job) {
  const System& system = job.system;
  if (job.has_jumps() || job.initial.density || !system.parameters.empty() || !system.walls.empty())
    return false;
  const auto is_affine = [&](const Formula& formula) {
    return is_affine_in_time(formula, system.time_argument());
  };
  const auto is_smooth = [&](const Output& output) {
    const auto drives = [&](const WhiteNoise& noise) { return output.is_driven[noise.load]; };
    return is_affine(output.formula) &&
           std::none_of(job.load.white.begin(), job.load.white.end(), drives);
  };
  return std::all_of(system.forces().begin(), system.forces().end(), is_affine) &&
         std::all_of(job.outputs.begin(), job.outputs.begin() + job.watched, is_smooth);
}

Parity symmetry_of(const Job& job, bool spared) {
  const System& system = job.system;
  if (!has_centred_draws(job) || !system.walls.empty()) return Parity::none;
  std::vector<Parity> arguments(system.rate_argument(system.size()), Parity::odd);
  arguments[system.time_argument()] = Parity::even;
  for (int k = system.parameter_argument(0); k < system.rate_argument(0); ++k)
    arguments[k] = Parity::even;
  for (int load = 0; load < system.load_count() && spared; ++load) {
    if (!system.has_constant_gains(load)) arguments[system.load_argument(load)] = Parity::even;
  }
  for (const Formula& force : system.forces()) {
    if (force.constant() != 0 && parity_of(force, arguments) != Parity::odd) return Parity::none;
  }
  const Parity first = parity_of(job.outputs[0].formula, arguments);
  for (int j = 1; j < job.watched; ++j) {
    if (parity_of(job.outputs[j].formula, arguments) != first) return Parity::none;
  }
  const auto is_centred = [](const Barrier& barrier) { return barrier.lower == -barrier.upper; };
  const bool mirrors =
      job.side == 0 && std::all_of(job.barriers.begin(), job.barriers.end(), is_centred);
  return first == Parity::odd && !mirrors ? Parity::none : first;
}

}  // namespace randvib::sampling
