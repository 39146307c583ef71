// Runs bytecode.
#include <algorithm>

#include "formula/program.h"

#define RANDVIB_KERNELS "formula/evaluator_kernels.h"
#include "core/each_target.h"

namespace randvib {

Evaluator::Evaluator(const Program& program)
    : program_(program), scalars_(program.scalars), storage_(program.registers) {
  for (Lanes& lanes : storage_) registers_.push_back(&lanes);
}

void Evaluator::run() {
  for (std::size_t k = 0; scalars_stale_ && k < program_.scalar_code.size(); ++k) {
    const ScalarInstruction& step = program_.scalar_code[k];
    const double a = scalars_[step.a], b = scalars_[step.b];
    scalars_[step.target] =
        step.op == Op::multiply ? a * b : apply_op(step.op, a, b, scalars_[step.c]);
  }
  scalars_stale_ = false;
  RANDVIB_DISPATCH(run_code)(program_, scalars_.data(), registers_.data());
}

std::vector<double> Evaluator::run_over(const std::vector<const double*>& inputs,
                                        std::size_t count) {
  std::vector<double> values(count * program_.outputs);
  for (std::size_t first = 0; first < count; first += kLanes) {
    const std::size_t used = std::min<std::size_t>(kLanes, count - first);
    for (int j = 0; j < static_cast<int>(inputs.size()); ++j) {
      if (inputs[j] != nullptr) std::copy_n(inputs[j] + first, used, input(j).data());
    }
    run();
    for (int k = 0; k < program_.outputs; ++k)
      std::copy_n(output(k).data(), used, &values[k * count + first]);
  }
  return values;
}

std::vector<double> evaluate(const Formula& formula, const std::vector<const double*>& arguments,
                             std::size_t count) {
  Graph graph;
  Exprs given = graph.inputs(static_cast<int>(arguments.size()));
  for (const int k : formula.arguments())
    given.resize(std::max<std::size_t>(given.size(), k + 1), graph.constant(0));
  const Program program(graph, {graph.call(formula, given)});
  return Evaluator(program).run_over(arguments, count);
}

}  // namespace randvib
