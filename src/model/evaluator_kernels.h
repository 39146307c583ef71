// The bytecode interpreter. Included once a target by core/each_target.h.

// How many vectors a sum keeps in the processor's registers.
constexpr int kHeld = kWidth == 8 ? 16 : 8;

RANDVIB_INLINE void run_sum(const Instruction& sum, const Term* terms, const double* scalars,
                            Lanes* const* registers) {
  for (int base = 0; base < kLanes; base += kHeld * kWidth) {
    Real total[kHeld];
#pragma GCC unroll 16
    for (int i = 0; i < kHeld; ++i) total[i] = splat(scalars[sum.a]);
    for (const Term* term = terms + sum.b; term != terms + sum.c; ++term) {
      const Real scale = splat(scalars[term->scale]);
      const double* a = registers[term->a]->data() + base;
      if (term->b < 0) {
#pragma GCC unroll 16
        for (int i = 0; i < kHeld; ++i) total[i] += scale * load(a + i * kWidth);
      } else {
        const double* b = registers[term->b]->data() + base;
#pragma GCC unroll 16
        for (int i = 0; i < kHeld; ++i) {
          total[i] += scale * (load(a + i * kWidth) * load(b + i * kWidth));
        }
      }
    }
    double* target = registers[sum.target]->data() + base;
#pragma GCC unroll 16
    for (int i = 0; i < kHeld; ++i) store(target + i * kWidth, total[i]);
  }
}

RANDVIB_INLINE Real unless_nan(Real a, Real b, Real value) {
  return (is_nan(a) | is_nan(b)) ? splat(kNaN) : value;
}

RANDVIB_INLINE Real truth(Real a, Real b, Mask holds) {
  return unless_nan(a, b, holds ? splat(1) : Real{});
}

// The vector twin of apply_op().
template <Op kOp>
RANDVIB_INLINE Real apply_vector(Real a, Real b, Real c) {
  // clang-format off
  switch (kOp) {
    case Op::logical_not: return truth(a, a, a == 0.0);
    case Op::abs: return abs(a);
    case Op::sign: return a > 0.0 ? splat(1) : a < 0.0 ? splat(-1) : a;
    case Op::sqrt: return sqrt(a);
    case Op::exp: return exp(a);
    case Op::log: return log(a);
    case Op::expm1: return expm1(a);
    case Op::sin: return sin(a);
    case Op::cos: return cos(a);
    case Op::tanh: return tanh(a);
    case Op::divide: return a / b;
    case Op::power: return pow(a, b);
    case Op::less: return truth(a, b, a < b);
    case Op::less_equal: return truth(a, b, a <= b);
    case Op::equal: return truth(a, b, a == b);
    case Op::not_equal: return truth(a, b, a != b);
    case Op::logical_and: return ((a == 0.0) | (b == 0.0)) ? Real{} : unless_nan(a, b, splat(1));
    case Op::logical_or:
      return ((abs(a) > 0.0) | (abs(b) > 0.0)) ? splat(1) : unless_nan(a, b, Real{});
    case Op::min: return unless_nan(a, b, min(a, b));
    case Op::max: return unless_nan(a, b, max(a, b));
    default: return unless_nan(a, a, a != 0.0 ? b : c);
  }
  // clang-format on
}

// Runs the instruction if its operation is kOp.
template <Op kOp>
RANDVIB_INLINE bool run_if(Op op, double* target, const double* a, const double* b,
                           const double* c) {
  if (op != kOp) return false;
  for (int i = 0; i < kLanes; i += kWidth) {
    store(target + i, apply_vector<kOp>(load(a + i), load(b + i), load(c + i)));
  }
  return true;
}

template <Op... kOps>
RANDVIB_INLINE bool run_one_of(Op op, double* target, const double* a, const double* b,
                               const double* c) {
  return (run_if<kOps>(op, target, a, b, c) || ...);
}

inline void run_function(const Instruction& instruction, Lanes* const* registers) {
  double* target = registers[instruction.target]->data();
  const double* a = registers[instruction.a]->data();
  const double* b = instruction.b < 0 ? a : registers[instruction.b]->data();
  const double* c = instruction.c < 0 ? a : registers[instruction.c]->data();
  const bool done =
      run_one_of<Op::abs, Op::sign, Op::divide, Op::select, Op::less, Op::less_equal, Op::min,
                 Op::max, Op::power, Op::sqrt, Op::exp, Op::log, Op::expm1, Op::sin, Op::cos,
                 Op::tanh, Op::equal, Op::not_equal, Op::logical_not, Op::logical_and,
                 Op::logical_or>(instruction.op, target, a, b, c);
  if (done) return;
  for (int i = 0; i < kLanes; ++i) target[i] = apply_op(instruction.op, a[i], b[i], c[i]);
}

inline void run_code(const Program& program, const double* scalars, Lanes* const* registers) {
  for (const Instruction& instruction : program.code) {
    if (instruction.op == Op::add) {
      run_sum(instruction, program.terms.data(), scalars, registers);
    } else {
      run_function(instruction, registers);
    }
  }
}
