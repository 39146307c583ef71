#include "records/attempt.h"

namespace randvib::records {
namespace {

// On a linear system the error of the two steps is this share of the defect in Simpson's rule, to
// the leading order. Taking it off gains an order there, and does no harm elsewhere.
constexpr double kErrorInDefect = 0.6;

// The errors of a smooth motion add up from step to step, unlike those at the corners of a force.
constexpr double kStricterIfSmooth = 8;

class AttemptWriter : public Assembler {
 public:
  AttemptWriter(const RecordQuestion& question, Attempt& ports)
      : system_(question.system), outputs_(question.outputs), ports_(ports) {
    state_ = inputs(ports.state, system_.size());
    time_ = input(ports.time);
    length_ = input(ports.length);
    earliest_ = input(ports.earliest);
    latest_ = input(ports.latest);
    for (int k = 0; k < 3; ++k) loads_[k] = inputs(ports.loads[k], system_.loads.size());
  }

  void write_euler() {
    const Exprs next = advanced(state_, length_, system_.rates_at(at(state_, 0)));
    const Port zero = port(graph.constant(0));
    ports_.next = results(next);
    for (const Output& output : outputs_) {
      const Port before = port(output.at(system_, at(state_, 0)));
      ports_.outputs.push_back(
          {{before, before, port(output.at(system_, at(next, 4)))}, {zero, zero, zero, zero}});
    }
    ports_.errors.assign(next.size(), zero);
    ports_.strictness.resize(next.size());
  }

  void write_two_steps() {
    const Exprs half = step_from(state_, 0), whole = step_from(half, 2);
    const std::array<Point, 3> points{at(state_, 0), at(half, 2), at(whole, 4)};
    // With this middle value Simpson's rule is exact for a load that has a corner there.
    Point blended = points[1];
    blended.loads = mix(0.125, 0.75, 0.125);
    const Exprs first = system_.rates_at(points[0]), middle = system_.rates_at(blended),
                last = system_.rates_at(points[2]);
    Exprs next, defects;
    for (int i = 0; i < system_.size(); ++i) {
      defects.push_back((whole[i] - state_[i]) -
                        (1.0 / 6) * length_ * (first[i] + 4 * middle[i] + last[i]));
      next.push_back(whole[i] - kErrorInDefect * defects[i]);
      ports_.strictness.push_back(system_.forces()[i].has_corner() ? 1 : kStricterIfSmooth);
    }
    ports_.next = results(next);
    for (const Expr& defect : defects) ports_.errors.push_back(port(defect));
    for (const Output& output : outputs_) watch(output, points, output.at(system_, at(next, 4)));
  }

 private:
  Exprs mix(double start, double middle, double end) const {
    Exprs loads;
    for (int k = 0; k < system_.load_count(); ++k)
      loads.push_back(start * loads_[0][k] + middle * loads_[1][k] + end * loads_[2][k]);
    return loads;
  }

  // A number of quarters of the way along the attempt.
  Point at(const Exprs& state, int quarters) const {
    const Expr time =
        apply(Op::min, apply(Op::max, time_ + 0.25 * quarters * length_, earliest_), latest_);
    const double late = std::max(quarters / 2.0 - 1, 0.0),
                 early = std::max(1 - quarters / 2.0, 0.0);
    return {state, time, mix(early, 1 - early - late, late)};
  }

  Exprs step_from(const Exprs& state, int quarters) const {
    return runge_kutta(state, 0.5 * length_, [&](const Exprs& stage, int moment) {
      return system_.rates_at(at(stage, quarters + moment));
    });
  }

  void watch(const Output& output, const std::array<Point, 3>& points, Expr last) {
    Watched<Port>& own = ports_.outputs.emplace_back();
    Exprs slopes;
    for (int k = 0; k < 4; ++k) {
      const Point& point = points[(k + 1) / 2];
      Exprs load_slopes = k < 2 ? mix(-2, 2, 0) : mix(0, -2, 2);
      for (Expr& slope : load_slopes) slope = slope / length_;
      slopes.push_back(output.change(
          system_, point, Output::motion(system_.rates_at(point), graph.constant(1), load_slopes)));
      own.slopes[k] = port(slopes[k]);
    }
    const Expr first = output.at(system_, points[0]);
    own.values = {port(first), port(output.at(system_, points[1])), port(last)};
    if (output.state >= 0) return;
    // A corner of the load is one in these slopes, which the rule does not follow so closely.
    ports_.strictness.push_back(0.5);
    const Expr sum = slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3];
    ports_.errors.push_back(port(last - first - (1.0 / 6) * length_ * sum));
  }

  const System& system_;
  const Outputs& outputs_;
  Attempt& ports_;
  Exprs state_;
  Expr time_, length_, earliest_, latest_;
  std::array<Exprs, 3> loads_;
};

}  // namespace

Attempt write_attempt(const RecordQuestion& question, bool euler) {
  Attempt ports;
  AttemptWriter writer(question, ports);
  euler ? writer.write_euler() : writer.write_two_steps();
  ports.program = writer.program();
  return ports;
}

}  // namespace randvib::records
