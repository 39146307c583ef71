#include "formula/scan.h"

#include <algorithm>
#include <cmath>

#include "core/quadrature.h"
#include "core/quantile.h"
#include "core/roots.h"
#include "formula/interval.h"

namespace randvib {
namespace {

// Placing one switch costs as much as bounding this many ranges.
constexpr double kRangesPerSwitch = 20;
constexpr double kMostFeatures = 2000;
constexpr int kMostRangesToPole = 100000;
// The first pieces of a profile, over all its spans and at least in each.
constexpr double kFirstPieces = 256;
constexpr int kFirstPiecesOfSpan = 4;
// As a share of its place. Shorter pieces show only rounding.
constexpr double kShortestPiece = 1e-13;
// More unresolved pieces than this are an oscillation, for which the worst of them can stand.
constexpr std::size_t kMostOpenPieces = 16384;

double middle_of(Range range) { return range[0] / 2 + range[1] / 2; }

// Rounding ends the halving, except near zero, where numbers go on for 300 decades.
bool is_point(Range range, Range whole) {
  const double size = std::max(std::abs(range[0]), std::abs(range[1]));
  return std::abs(width_of(range)) <=
         std::max(kEpsilon * size, 1e-30 * std::min(std::abs(width_of(whole)), 1.0));
}

bool differ(double a, double b) { return a < b || a > b; }

double bisect_switch(IntervalEvaluator& test, Range range, Range whole) {
  const double before = test.value_at(range[0]);
  const auto is_early = [&](double at) { return !differ(test.value_at(at), before); };
  const auto is_narrow = [&](double from, double to) { return is_point({from, to}, whole); };
  return bisect(range[0], range[1], is_early, is_narrow).second;
}

// What changes sign where the node makes a feature.
std::optional<Expr> marker_of(Graph& graph, int id) {
  const Node node = graph.nodes()[id];
  const Op op = node.op;
  if (op == Op::add || op == Op::log || op == Op::sin || op == Op::cos) return Expr{&graph, id};
  if (op == Op::sign || op == Op::floor) return Expr{&graph, node.a};
  if (!is_switch(op) && op != Op::min && op != Op::max) return {};
  return Expr{&graph, node.a} - Expr{&graph, node.b};
}

struct Sample {
  double place, value;
};

struct Piece {
  Sample from, to;
  double excess = 0;  // of the distance from its chord, over what is allowed

  Range range() const { return {from.place, to.place}; }
};

class Follower {
 public:
  Follower(Expr value, Expr variable, double coarseness)
      : evaluator_(*value.graph, {value, value.graph->derivative(value, variable)}),
        tolerance_(coarseness * coarseness / 8) {}

  Profile run(const std::vector<Range>& spans, const Context& context) {
    whole_ = {spans.front()[0], spans.back()[1]};
    std::vector<Piece> open;
    for (const Range span : spans) add_first_pieces(span, open);
    set_baseline();
    while (!open.empty()) {
      context.report(0);
      open = refine(open);
    }
    std::sort(samples_.begin(), samples_.end(),
              [](const Sample& a, const Sample& b) { return a.place < b.place; });
    for (const Range span : spans) join(sample_at(span[0]), sample_at(span[1]), false);
    for (const Sample& sample : samples_) profile_.samples.push_back(sample.place);
    return std::move(profile_);
  }

 private:
  Sample take_sample(double place) {
    return samples_.emplace_back(Sample{place, evaluator_.value_at(place)});
  }

  const Sample* sample_at(double place) const {
    return &*std::partition_point(samples_.begin(), samples_.end() - 1,
                                  [place](const Sample& sample) { return sample.place < place; });
  }

  void add_first_pieces(Range span, std::vector<Piece>& pieces) {
    int count = kFirstPiecesOfSpan;
    while (count < kFirstPieces * width_of(span) / width_of(whole_)) count *= 2;
    Sample last = take_sample(span[0]);
    for (int i = 1; i <= count; ++i) {
      const Sample next = take_sample(i == count ? span[1] : span[0] + width_of(span) * i / count);
      pieces.push_back({last, next});
      last = next;
    }
  }

  void set_baseline() {
    std::vector<double> finite;
    for (const Sample& sample : samples_) {
      if (std::isfinite(sample.value)) finite.push_back(sample.value);
    }
    baseline_ = quantile(finite, 0.5);
  }

  double height(const Sample& sample) const {
    return std::isfinite(sample.value) ? std::abs(sample.value - baseline_) : 0;
  }

  double area(const Piece& piece) const {
    return width_of(piece.range()) * (height(piece.from) + height(piece.to)) / 2;
  }

  // A pulse is followed in proportion to its height, down to the mean height of the whole.
  double allowed(double height) const {
    return tolerance_ * std::max({height, mean_height_, 1e-9 * std::abs(baseline_), 1e-300});
  }

  // A bound on the distance of the value from its chord.
  double distance(const Piece& piece) {
    if (!std::isfinite(piece.from.value) && !std::isfinite(piece.to.value)) return 0;
    evaluator_.run({{piece.from.place, piece.to.place}});
    const Interval &value = evaluator_.output(0), &slope = evaluator_.output(1);
    const double by_slope = value.may_jump ? kNaN : width_of(piece.range()) * slope.width() / 4;
    return std::fmin(value.width(), by_slope);
  }

  // The halves of the pieces that may hide something.
  std::vector<Piece> refine(const std::vector<Piece>& pieces) {
    double whole_area = closed_area_;
    for (const Piece& piece : pieces) whole_area += area(piece);
    mean_height_ = whole_area / width_of(whole_);
    std::vector<Piece> open, halves;
    for (Piece piece : pieces) {
      piece.excess = distance(piece) / allowed(std::max(height(piece.from), height(piece.to)));
      const bool divisible = width_of(piece.range()) > kShortestPiece * std::abs(piece.to.place);
      if (piece.excess > 1 && divisible && !is_point(piece.range(), whole_)) {
        open.push_back(piece);
      } else {
        closed_area_ += area(piece);
      }
    }
    keep_worst(open);
    for (const Piece& piece : open) {
      const Sample middle = take_sample(middle_of(piece.range()));
      halves.insert(halves.end(), {{piece.from, middle}, {middle, piece.to}});
    }
    return halves;
  }

  // The bound is twice a sine's true distance, so the step is longer than half a piece that failed.
  void keep_worst(std::vector<Piece>& open) {
    if (open.size() <= kMostOpenPieces) return;
    std::stable_sort(open.begin(), open.end(),
                     [](const Piece& a, const Piece& b) { return a.excess > b.excess; });
    profile_.step =
        std::min(profile_.step, std::sqrt(0.5) * width_of(open[kMostOpenPieces].range()));
    for (; open.size() > kMostOpenPieces; open.pop_back()) closed_area_ += area(open.back());
  }

  // The bounds overstate, so the samples alone say how long a piece may be.
  void join(const Sample* first, const Sample* last, bool listed) {
    const Range range{first->place, last->place};
    double gap = 0, tallest = std::max(height(*first), height(*last));
    for (const Sample* sample = first + 1; sample < last; ++sample) {
      const double share = (sample->place - range[0]) / width_of(range);
      const double chord = first->value + share * (last->value - first->value);
      gap = std::fmax(gap, std::abs(sample->value - chord));
      tallest = std::max(tallest, height(*sample));
    }
    if (!(gap > allowed(tallest))) {
      if (listed) profile_.pieces.push_back(range);
      return;
    }
    const double middle = middle_of(range) - 1e-3 * width_of(range) / (last - first);
    const Sample* split = std::clamp(sample_at(middle), first + 1, last - 1);
    join(first, split, true);
    join(split, last, true);
  }

  IntervalEvaluator evaluator_;
  double tolerance_;
  Range whole_{};
  std::vector<Sample> samples_;
  double baseline_ = 0, closed_area_ = 0, mean_height_ = 0;
  Profile profile_;
};

}  // namespace

// Where the two sides of a comparison differ by a monotone amount, the ends of a range tell all.
std::optional<std::vector<double>> find_switches(Expr test, Expr variable, Range range, double most,
                                                 const Context& context) {
  Graph& graph = *test.graph;
  std::vector<double> switches;
  if (graph.is_constant(test)) return switches;
  const Expr marker = *marker_of(graph, test.id);
  IntervalEvaluator evaluator(graph, {test, marker, graph.derivative(marker, variable)});
  const bool is_floor = graph.nodes()[test.id].op == Op::floor;
  double work = 0;
  for (std::vector<Range> pending{range}; !pending.empty();) {
    if (++work + kRangesPerSwitch * switches.size() > kRangesPerSwitch * most) return {};
    if (std::fmod(work, 1024) == 0) context.report(0);
    const Range part = pending.back();
    pending.pop_back();
    evaluator.run({{part[0], part[1]}});
    if (!(evaluator.output(0).width() > 0)) continue;
    const Interval& gap = evaluator.output(1);
    const bool monotone = !gap.may_fail && !gap.may_jump && !evaluator.output(2).holds_zero();
    const bool several = is_floor && evaluator.output(0).width() > 1;
    if ((!monotone || several) && !is_point(part, range)) {
      pending.insert(pending.end(), {{middle_of(part), part[1]}, {part[0], middle_of(part)}});
    } else if (differ(evaluator.value_at(part[0]), evaluator.value_at(part[1]))) {
      switches.push_back(bisect_switch(evaluator, part, range));
    }
  }
  return switches;
}

std::optional<std::vector<double>> find_sign_changes(Expr value, Expr variable, Range range,
                                                     double most) {
  return find_switches(apply(Op::less, value, 0.0), variable, range, most);
}

std::vector<double> feature_points(Expr value, Expr variable, Range range) {
  Graph& graph = *value.graph;
  const std::vector<bool> needed = graph.needed_by({value});
  std::vector<double> points;
  for (int id = 0; id < static_cast<int>(needed.size()); ++id) {
    if (!needed[id] || graph.is_constant({&graph, id})) continue;
    const std::optional<Expr> marker = marker_of(graph, id);
    if (!marker) continue;
    const Expr test =
        graph.nodes()[id].op == Op::floor ? Expr{&graph, id} : apply(Op::less, *marker, 0.0);
    if (const auto found = find_switches(test, variable, range, kMostFeatures)) {
      points.insert(points.end(), found->begin(), found->end());
    }
  }
  const auto near_end = [](double end) { return 1e-14 * std::abs(end); };
  points = points_between(range[0] + near_end(range[0]), range[1] - near_end(range[1]), points);
  points.pop_back();
  const auto same = [&](double a, double b) { return b - a <= near_end(b); };
  points.erase(std::unique(points.begin() + 1, points.end(), same), points.end());
  return {points.begin() + 1, points.end()};
}

std::vector<double> feature_points(const Formula& formula, const std::vector<double>& arguments,
                                   int along, Range range) {
  Graph graph;
  const Expr variable = graph.input();
  Exprs given;
  for (const double argument : arguments) given.push_back(graph.constant(argument));
  given.at(along) = variable;
  return feature_points(graph.call(formula, given), variable, range);
}

std::optional<double> last_finite_point(Expr value, double from, double to) {
  IntervalEvaluator evaluator(*value.graph, {value});
  std::vector<Range> pending{{from, to}};
  for (int work = 0; !pending.empty(); ++work) {
    if (work == kMostRangesToPole) return {};
    const Range part = pending.back();
    pending.pop_back();
    evaluator.run({{std::min(part[0], part[1]), std::max(part[0], part[1])}});
    if (evaluator.output(0).is_finite()) continue;
    if (is_point(part, {from, to})) return part[0];
    pending.insert(pending.end(), {{middle_of(part), part[1]}, {part[0], middle_of(part)}});
  }
  return to;
}

Profile follow(Expr value, Expr variable, const std::vector<Range>& spans, double coarseness,
               const Context& context) {
  return Follower(value, variable, coarseness).run(spans, context);
}

}  // namespace randvib
