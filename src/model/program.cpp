// Turns a graph into bytecode.
#include "model/program.h"

#include <algorithm>

namespace randvib {
namespace {

class Compiler {
 public:
  Compiler(const Graph& graph, const Exprs& outputs, Program& program)
      : nodes_(graph.nodes()),
        needed_(graph.needed_by(outputs)),
        uses_(nodes_.size()),
        absorbed_(nodes_.size()),
        slot_(nodes_.size(), -1),
        value_(nodes_.size(), -1),
        program_(program) {
    program_.inputs = graph.input_count();
    program_.outputs = static_cast<int>(outputs.size());
    program_.scalars.resize(graph.uniform_count());
    zero_ = add_scalar(0);
    one_ = add_scalar(1);
    values_ = program_.inputs + program_.outputs;
    count_uses(outputs);
    mark_absorbed();
    emit_all(outputs);
    allocate_registers();
  }

 private:
  int size() const { return static_cast<int>(nodes_.size()); }
  bool varying(int id) const { return nodes_[id].kind == Kind::varying; }
  bool is(int id, Op op) const { return nodes_[id].op == op && varying(id); }
  bool is_scaled(int id) const { return is(id, Op::multiply) && !varying(nodes_[id].a); }

  int add_scalar(double value) {
    program_.scalars.push_back(value);
    return static_cast<int>(program_.scalars.size()) - 1;
  }

  void count_uses(const Exprs& outputs) {
    for (const Expr& output : outputs) ++uses_[output.id];
    for (int i = 0; i < size(); ++i) {
      for (const int operand : {nodes_[i].a, nodes_[i].b, nodes_[i].c}) {
        if (needed_[i] && operand >= 0) ++uses_[operand];
      }
    }
  }

  // A sum or product that only one sum uses becomes part of it, and needs no register.
  void mark_absorbed() {
    for (int i = 0; i < size(); ++i) {
      if (!needed_[i]) continue;
      for (const int operand : {nodes_[i].a, nodes_[i].b}) {
        if (operand < 0 || uses_[operand] != 1) continue;
        if (is(i, Op::add)) absorbed_[operand] = is(operand, Op::add) || is(operand, Op::multiply);
        if (is_scaled(i)) absorbed_[operand] = is(operand, Op::multiply) && !is_scaled(operand);
      }
    }
  }

  void emit_scalar(int id) {
    const Node& node = nodes_[id];
    slot_[id] = node.op == Op::variable ? static_cast<int>(node.value) : add_scalar(node.value);
    if (arity(node.op) == 0) return;
    const auto slot = [this](int operand) { return operand >= 0 ? slot_[operand] : zero_; };
    program_.scalar_code.push_back({node.op, slot_[id], slot(node.a), slot(node.b), slot(node.c)});
  }

  Term product_term(int id) const {
    const Node& node = nodes_[id];
    if (!is_scaled(id)) return {one_, value_[node.a], value_[node.b]};
    if (!absorbed_[node.b]) return {slot_[node.a], value_[node.b], -1};
    return {slot_[node.a], value_[nodes_[node.b].a], value_[nodes_[node.b].b]};
  }

  int scalar_sum(int a, int b) {
    if (a == zero_) return b;
    const int target = add_scalar(0);
    program_.scalar_code.push_back({Op::add, target, a, b, zero_});
    return target;
  }

  // Opens `root` itself if asked, and every node absorbed into it.
  void emit_sum(int root, int target, bool open_root) {
    const int first = static_cast<int>(program_.terms.size());
    int offset = zero_;
    for (std::vector<int> pending{root}; !pending.empty();) {
      const int id = pending.back();
      pending.pop_back();
      if (!varying(id)) {
        offset = scalar_sum(offset, slot_[id]);
      } else if (id == root ? !open_root : !absorbed_[id]) {
        program_.terms.push_back({one_, value_[id], -1});
      } else if (is(id, Op::add)) {
        pending.insert(pending.end(), {nodes_[id].b, nodes_[id].a});
      } else {
        program_.terms.push_back(product_term(id));
      }
    }
    const int last = static_cast<int>(program_.terms.size());
    program_.code.push_back({Op::add, target, offset, first, last});
  }

  int in_register(int id) {
    if (id < 0) return -1;
    if (value_[id] < 0) emit_sum(id, value_[id] = values_++, false);
    return value_[id];
  }

  void emit_varying(int id) {
    const Node& node = nodes_[id];
    if (node.op == Op::variable) {
      value_[id] = static_cast<int>(node.value);
      return;
    }
    if (value_[id] < 0) value_[id] = values_++;
    if (node.op == Op::add || node.op == Op::multiply) {
      emit_sum(id, value_[id], true);
    } else {
      program_.code.push_back(
          {node.op, value_[id], in_register(node.a), in_register(node.b), in_register(node.c)});
    }
  }

  void emit_all(const Exprs& outputs) {
    for (int k = 0; k < program_.outputs; ++k) {
      if (varying(outputs[k].id)) value_[outputs[k].id] = program_.inputs + k;
    }
    for (int i = 0; i < size(); ++i) {
      if (!needed_[i] || absorbed_[i]) continue;
      varying(i) ? emit_varying(i) : emit_scalar(i);
    }
    for (int k = 0; k < program_.outputs; ++k) {
      const int target = program_.inputs + k;
      if (value_[outputs[k].id] != target) emit_sum(outputs[k].id, target, false);
    }
  }

  std::vector<int*> operands(Instruction& instruction) {
    if (instruction.op != Op::add) return {&instruction.a, &instruction.b, &instruction.c};
    std::vector<int*> all;
    for (int k = instruction.b; k < instruction.c; ++k) {
      all.insert(all.end(), {&program_.terms[k].a, &program_.terms[k].b});
    }
    return all;
  }

  // Reuses a temporary's register after its last use, which keeps the block in the fastest cache.
  void allocate_registers() {
    const int fixed = program_.inputs + program_.outputs;
    std::vector<int> remaining(values_), place(values_), spare;
    for (Instruction& instruction : program_.code) {
      for (const int* operand : operands(instruction)) {
        if (*operand >= fixed) ++remaining[*operand];
      }
    }
    program_.registers = fixed;
    for (Instruction& instruction : program_.code) {
      for (int* operand : operands(instruction)) {
        if (*operand < fixed) continue;
        if (--remaining[*operand] == 0) spare.push_back(place[*operand]);
        *operand = place[*operand];
      }
      if (instruction.target < fixed) continue;
      if (spare.empty()) spare.push_back(program_.registers++);
      place[instruction.target] = spare.back();
      instruction.target = spare.back();
      spare.pop_back();
    }
  }

  const std::vector<Node>& nodes_;
  std::vector<bool> needed_;
  std::vector<int> uses_;
  std::vector<bool> absorbed_;
  std::vector<int> slot_;   // of a node among the scalars
  std::vector<int> value_;  // of a node among the registers, before they are reused
  Program& program_;
  int values_ = 0;
  int zero_ = 0;
  int one_ = 0;
};

}  // namespace

Program::Program(const Graph& graph, const Exprs& results) {
  const Compiler compiler(graph, results, *this);
}

}  // namespace randvib
