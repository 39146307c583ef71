#include "linear/closure/expectation.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/prime.hpp>
#include <cmath>
#include <utility>

#include "core/lanes_algebra.h"
#include "core/normal.h"
#include "core/quadrature.h"

namespace randvib::linear {
namespace {

// Up to this many variables are integrated one inside another, and more on a lattice.
constexpr int kMostNested = 4, kLatticePoints = 1 << 16;
// Of a variable's deviation: what is left of it given the others, so that its slope is defined.
constexpr double kLeastOwnShare = 1e-5;
constexpr double kSameScore = 1e-9;

// Gauss's rule on (0, 1), repeated in equal parts, and the deviations over which to use it.
struct ScoreRule {
  std::vector<std::pair<double, double>> nodes;
  double reach;
};

template <int Nodes>
ScoreRule score_rule(int parts, double reach) {
  using Gauss = boost::math::quadrature::gauss<double, Nodes>;
  ScoreRule rule{{}, reach};
  for (int part = 0; part < parts; ++part) {
    for (std::size_t i = 0; i < Gauss::abscissa().size(); ++i) {
      for (const double side : {-1, 1}) {
        const double place = side * Gauss::abscissa()[i], weight = Gauss::weights()[i];
        if (side > 0 || place != 0)
          rule.nodes.emplace_back((part + (1 + place) / 2) / parts, weight / (2 * parts));
      }
    }
  }
  return rule;
}

const ScoreRule& rule_for(int variables) {
  static const ScoreRule one = score_rule<30>(8, 10), two = score_rule<30>(1, 9),
                         more = score_rule<15>(1, 7);
  return variables == 1 ? one : variables == 2 ? two : more;
}

// The variables are mean + root scores, with a lower triangle for the root.
Matrix lower_root(const Vector& sd, const Matrix& correlation) {
  Matrix root(correlation.rows, correlation.rows);
  for (int i = 0; i < root.rows; ++i) {
    double left = 1;
    for (int j = 0; j < i; ++j) {
      double sum = correlation(i, j);
      for (int k = 0; k < j; ++k) sum -= root(i, k) * root(j, k);
      root(i, j) = std::clamp(sum / root(j, j), -std::sqrt(left), std::sqrt(left));
      left = std::max(left - root(i, j) * root(i, j), 0.0);
    }
    root(i, i) = std::max(std::sqrt(left), kLeastOwnShare);
  }
  for (int i = 0; i < root.rows; ++i) {
    for (int j = 0; j <= i; ++j) root(i, j) *= sd[i];
  }
  return root;
}

// Sums a function over points of independent standard normal scores, a block of lanes at a time.
class ScoreSums {
 public:
  ScoreSums(const Program& function, double time, const Vector& mean, const Matrix& root)
      : evaluator_(function), mean_(mean), root_(root), scores_(root.rows), moments_(root.rows) {
    evaluator_.input(0).fill(time);
  }

  void add(const Vector& scores, double weight) {
    for (int k = 0; k < root_.rows; ++k) scores_[k][filled_] = scores[k];
    weights_[filled_] = weight;
    if (++filled_ == kLanes) flush();
  }

  Regression result() {
    flush();
    const double shift = sum_ / mass_;
    Regression line{origin_ + shift, square_ / mass_ - shift * shift, 0, Vector(root_.rows)};
    for (int k = root_.rows - 1; k >= 0; --k) {
      const Moment& own = moments_[k];
      double rest = (own.product - shift * own.sum) / own.square;
      line.explained += rest * rest;
      for (int i = k + 1; i < root_.rows; ++i) rest -= root_(i, k) * line.slopes[i];
      line.slopes[k] = rest / root_(k, k);
    }
    return line;
  }

 private:
  struct Moment {
    double sum = 0, square = 0, product = 0;  // of a score, and of it with the function
  };

  // Values are counted from the heaviest of the first block, so a large mean costs no digits.
  void flush() {
    for (int i = 0; i < root_.rows; ++i) {
      Lanes& variable = evaluator_.input(i + 1);
      variable.fill(mean_[i]);
      for (int k = 0; k <= i; ++k) add_scaled(&variable, root_(i, k), &scores_[k], 1);
    }
    evaluator_.run();
    const Lanes& values = evaluator_.output(0);
    if (mass_ == 0)
      origin_ = values[std::max_element(weights_.begin(), weights_.end()) - weights_.begin()];
    for (int lane = 0; lane < filled_; ++lane) {
      const double weight = weights_[lane], value = values[lane] - origin_;
      mass_ += weight;
      sum_ += weight * value;
      square_ += weight * value * value;
      for (int k = 0; k < root_.rows; ++k) {
        const double weighed = weight * scores_[k][lane];
        moments_[k].sum += weighed;
        moments_[k].square += weighed * scores_[k][lane];
        moments_[k].product += weighed * value;
      }
    }
    filled_ = 0;
  }

  Evaluator evaluator_;
  const Vector& mean_;
  const Matrix& root_;
  std::vector<Lanes> scores_;
  Lanes weights_{};
  std::vector<Moment> moments_;
  double origin_ = 0, mass_ = 0, sum_ = 0, square_ = 0;
  int filled_ = 0;
};

// The range of each score is cut where a corner crosses it, with the later scores at 0.
class NestedRule {
 public:
  NestedRule(const std::vector<Plane>& corners, const Vector& mean, const Matrix& root)
      : rule_(rule_for(root.rows)), scores_(root.rows), levels_(root.rows) {
    planes_.reserve(corners.size());
    for (const Plane& plane : corners)
      planes_.push_back({plane.normal * root, plane.offset + dot(plane.normal, mean)});
  }

  void run(ScoreSums& sums, std::size_t level = 0, double weight = 1) {
    if (level == scores_.size()) return sums.add(scores_, weight);
    for (const auto& [score, share] : nodes_at(level)) {
      scores_[level] = score;
      run(sums, level + 1, weight * share);
    }
  }

 private:
  using Nodes = std::vector<std::pair<double, double>>;

  Vector cuts_at(std::size_t level) const {
    Vector cuts{0};
    for (const Plane& plane : planes_) {
      double offset = plane.offset;
      for (std::size_t k = 0; k < level; ++k) offset += plane.normal[k] * scores_[k];
      if (plane.normal[level] != 0) cuts.push_back(-offset / plane.normal[level]);
    }
    cuts = points_between(-rule_.reach, rule_.reach, cuts);
    const auto is_same = [](double a, double b) { return b - a < kSameScore; };
    cuts.erase(std::unique(cuts.begin(), cuts.end(), is_same), cuts.end());
    return cuts;
  }

  const Nodes& nodes_at(std::size_t level) {
    auto& [cuts, nodes] = levels_[level];
    Vector now = cuts_at(level);
    if (now == cuts) return nodes;
    cuts = std::move(now);
    nodes.clear();
    for (std::size_t i = 1; i < cuts.size(); ++i) {
      const double width = cuts[i] - cuts[i - 1];
      for (const auto& [place, weight] : rule_.nodes) {
        const double score = cuts[i - 1] + width * place;
        nodes.emplace_back(score, width * weight * normal_density(score));
      }
    }
    return nodes;
  }

  const ScoreRule& rule_;
  std::vector<Plane> planes_;  // in the scores
  Vector scores_;
  std::vector<std::pair<Vector, Nodes>> levels_;
};

// Richtmyer's lattice, made normal by Box and Muller's map and scaled to a variance of 1. Each
// point comes with its opposite.
void run_lattice(ScoreSums& sums, int variables) {
  std::vector<Vector> columns(variables + 1, Vector(kLatticePoints));
  for (int k = 0; k < variables; k += 2) {
    const double first = std::sqrt(boost::math::prime(k));
    const double second = std::sqrt(boost::math::prime(k + 1));
    for (int point = 0; point < kLatticePoints; ++point) {
      const double turns = (point + 1) * first, angle = 2 * kPi * (point + 1) * second;
      const double radius = std::sqrt(-2 * std::log(turns - std::floor(turns)));
      columns[k][point] = radius * std::cos(angle);
      columns[k + 1][point] = radius * std::sin(angle);
    }
  }
  Vector scales(variables), scores(variables);
  for (int k = 0; k < variables; ++k)
    scales[k] = std::sqrt(kLatticePoints / dot(columns[k], columns[k]));
  for (int point = 0; point < kLatticePoints; ++point) {
    for (const double side : {-1, 1}) {
      for (int k = 0; k < variables; ++k) scores[k] = side * scales[k] * columns[k][point];
      sums.add(scores, 1);
    }
  }
}

}  // namespace

Regression regress(const Program& function, const std::vector<Plane>& corners, double time,
                   const Vector& mean, const Vector& sd, const Matrix& correlation) {
  const Matrix root = lower_root(sd, correlation);
  ScoreSums sums(function, time, mean, root);
  if (root.rows <= kMostNested) {
    NestedRule(corners, mean, root).run(sums);
  } else {
    run_lattice(sums, root.rows);
  }
  return sums.result();
}

}  // namespace randvib::linear
