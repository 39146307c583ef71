#include "model/landmarks.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/quadrature.h"

namespace randvib {
namespace {

// What changes sign where the operation makes a feature, or 0 if it makes none.
double marker(Op op, double a, double b, double result) {
  if (op == Op::add || op == Op::subtract || op == Op::log || op == Op::sin || op == Op::cos) {
    return result;
  }
  const bool compares = op >= Op::less && op <= Op::not_equal;
  return compares || op == Op::min || op == Op::max ? a - b : 0;
}

// Runs a formula, keeping the marker of each token.
class Tracer {
 public:
  Tracer(const Formula& formula, std::vector<double> arguments, int along)
      : tokens_(formula.tokens()),
        arguments_(std::move(arguments)),
        along_(along),
        stack_(tokens_.size() + 2),
        markers_(tokens_.size()) {}

  const std::vector<double>& at(double point) {
    arguments_[along_] = point;
    std::size_t top = 0;
    for (std::size_t i = 0; i < tokens_.size(); ++i) {
      const auto [op, value] = tokens_[i];
      if (arity(op) == 0) {
        stack_[top++] = op == Op::number ? value : arguments_[static_cast<std::size_t>(value)];
        continue;
      }
      top -= arity(op);
      const double result = apply_op(op, stack_[top], stack_[top + 1], stack_[top + 2]);
      markers_[i] = marker(op, stack_[top], stack_[top + 1], result);
      stack_[top++] = result;
    }
    return markers_;
  }

  double root(std::size_t token, double left, double right) {
    const bool starts_negative = at(left)[token] < 0;
    for (int i = 0; i < 64; ++i) {
      const double middle = (left + right) / 2;
      ((at(middle)[token] < 0) == starts_negative ? left : right) = middle;
    }
    return starts_negative ? right : left;
  }

 private:
  const std::vector<Token>& tokens_;
  std::vector<double> arguments_;
  int along_;
  std::vector<double> stack_, markers_;
};

// Evenly spaced, and closer towards the start, where a wide range hides its small scales.
std::vector<double> scan_points(double from, double to) {
  std::vector<double> points;
  for (int i = 1; i < 256; ++i) points.push_back(from + (to - from) * i / 256);
  for (int i = 9; i < 40; ++i) points.push_back(from + std::ldexp(to - from, -i));
  return points_between(from, to, points);
}

std::vector<double> sign_changes(Tracer& tracer, const std::vector<double>& scan) {
  std::vector<double> roots, before = tracer.at(scan[0]), after;
  for (std::size_t i = 1; i < scan.size(); ++i, before.swap(after)) {
    after = tracer.at(scan[i]);
    for (std::size_t k = 0; k < after.size(); ++k) {
      if ((before[k] < 0 && after[k] >= 0) || (before[k] >= 0 && after[k] < 0)) {
        roots.push_back(tracer.root(k, scan[i - 1], scan[i]));
      }
    }
  }
  return roots;
}

}  // namespace

std::vector<double> landmarks(const Formula& formula, std::vector<double> arguments, int along,
                              double from, double to) {
  if (!formula.uses(along)) return {};
  Tracer tracer(formula, std::move(arguments), along);
  std::vector<double> scan = scan_points(from, to);
  std::vector<double> roots = sign_changes(tracer, scan);
  if (!roots.empty()) {
    // A pair of roots may hide about another, as in abs(omega - 7) < 1e-6.
    scan.insert(scan.end(), roots.begin(), roots.end());
    roots = sign_changes(tracer, points_between(from, to, scan));
  }
  const double margin = (to - from) * 1e-11;
  roots = points_between(from + margin, to - margin, roots);
  roots.pop_back();
  const auto same = [](double a, double b) { return b - a <= 1e-14 * std::abs(b); };
  roots.erase(std::unique(roots.begin() + 1, roots.end(), same), roots.end());
  return {roots.begin() + 1, roots.end()};
}

}  // namespace randvib
