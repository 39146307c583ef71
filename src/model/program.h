// Register bytecode for a graph, and the machine that runs it on a block of lanes.
#ifndef RANDVIB_MODEL_PROGRAM_H
#define RANDVIB_MODEL_PROGRAM_H

#include <utility>
#include <vector>

#include "core/simd.h"
#include "model/graph.h"

namespace randvib {

// scalars[scale] times register a, times register b if there is one.
struct Term {
  int scale, a, b;
};

// Op::add is a whole sum: scalars[a] plus the terms from b up to c, kept in processor registers
// until it is complete. For any other operation a, b and c are registers.
struct Instruction {
  Op op;
  int target, a, b, c;
};

struct ScalarInstruction {
  Op op;
  int target, a, b, c;
};

// Independent of its graph once made. Threads share one, and each has its own Evaluator.
struct Program {
  Program() = default;
  Program(const Graph& graph, const Exprs& outputs);

  std::vector<double> scalars;  // the uniforms come first
  std::vector<ScalarInstruction> scalar_code;
  std::vector<Instruction> code;
  std::vector<Term> terms;
  int inputs = 0;  // the registers are the inputs, the outputs, then the temporaries
  int outputs = 0;
  int registers = 0;
};

class Evaluator {
 public:
  // The program must outlive the evaluator.
  explicit Evaluator(const Program& program);
  Evaluator(const Evaluator&) = delete;
  Evaluator(Evaluator&&) = default;

  Lanes& input(int i) { return *registers_[i]; }
  Lanes& output(int i) { return *registers_[program_.inputs + i]; }
  const Lanes& input(int i) const { return *registers_[i]; }
  const Lanes& output(int i) const { return *registers_[program_.inputs + i]; }
  void set_uniform(int i, double value) { scalars_[i] = value; }

  // Leaves the inputs as they are.
  void run();

  // Exchanges an output and an input without copying, to take the next step from the last.
  void feed_back(int from_output, int to_input) {
    std::swap(registers_[program_.inputs + from_output], registers_[to_input]);
  }

 private:
  const Program& program_;
  std::vector<double> scalars_;
  std::vector<Lanes> storage_;
  std::vector<Lanes*> registers_;
};

// A formula at `count` points; arguments[j] holds the values of its argument j.
std::vector<double> evaluate(const Formula& formula, const std::vector<const double*>& arguments,
                             std::size_t count);

}  // namespace randvib

#endif
