// The logarithm of a true peak is taken as normal about a line in that of the prediction. The error
// joins four doubts: the line's place, its straightness, the scatter's size, and the luck of the
// records that were not analysed.
#include "reduction/calibration.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/normal.h"
#include "core/simd.h"

namespace randvib::reduction {
namespace {

constexpr double kNormalQuantile = 1.959964;
// A peak between samples is commonly a few thousandths above those at them, so no fit is surer.
constexpr double kLeastScatter = 1e-3;
constexpr double kLeastDoubt = 5e-3;

// The multiple of the standard error for a 95% band along a whole line, after Working and
// Hotelling: the root of twice the F quantile, which for two parameters has a closed form. The
// levels of a curve miss together, so a band for each alone would often miss at many.
double band_quantile(double degrees) {
  return std::sqrt(degrees * (std::pow(20, 2 / degrees) - 1));
}

// A least-squares polynomial.
class Trend {
 public:
  Trend(const Values& x, const Values& y, std::size_t terms)
      : centre_(std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(x.size())),
        terms_(terms),
        inverse_(terms, terms) {
    std::iota(terms_.begin(), terms_.end(), 0);
    Matrix rows(terms + 1, x.size());
    for (std::size_t j = 0; j < x.size(); ++j) {
      for (const std::size_t i : terms_) rows(i, j) = std::pow(x[j] - centre_, i);
      rows(terms, j) = y[j];
    }
    Matrix products = times_transposed(rows, rows);
    coefficients_ = regress(products, terms, terms_);
    for (const std::size_t j : terms_) {
      for (const std::size_t i : terms_) products(i, terms) = i == j ? 1 : 0;
      const Values column = regress(products, terms, terms_);
      std::copy(column.begin(), column.end(), &inverse_(0, j));
    }
  }

  double operator()(double x) const {
    double sum = 0;
    for (const std::size_t i : terms_) sum += coefficients_[i] * std::pow(x - centre_, i);
    return sum;
  }

  // The variance of the trend at x, for a unit scatter.
  double leverage(double x) const {
    double sum = 0;
    for (const std::size_t j : terms_) {
      for (const std::size_t i : terms_) sum += inverse_(i, j) * std::pow(x - centre_, i + j);
    }
    return std::max(sum, 0.0);
  }

 private:
  double centre_;
  Indices terms_;
  Matrix inverse_;
  Values coefficients_;
};

// Records that were not analysed and have nearly one prediction.
struct Group {
  double count, centre;
  double doubt;   // of the centre
  double widest;  // the most that the scatter may be here
};

struct Calibration {
  std::vector<Group> groups;
  double scatter = kNaN;
  double spread = 1;  // the scatter is within this factor
};

// The scatter often grows with the peak, as the system leaves the model's range. This is that of
// the analyses near `at`, with the overall scatter counted as one more.
double scatter_near(double at, const Values& x, const Values& misses, double overall) {
  const auto [low, high] = std::minmax_element(x.begin(), x.end());
  const double width = (*high - *low) / 6 + 1e-9, inside = std::clamp(at, *low, *high);
  double weights = 1, squares = overall * overall;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const double weight = std::exp(-0.5 * std::pow((x[i] - inside) / width, 2));
    weights += weight;
    squares += weight * misses[i] * misses[i];
  }
  return std::sqrt(squares / weights);
}

Calibration fit_line(const Values& x, const Values& y, Values others) {
  const auto count = static_cast<double>(x.size());
  const Trend line(x, y, 2), bend(x, y, x.size() > 5 ? 3 : 2);
  double squares = 0;
  Values misses;  // each from the line through the others
  for (std::size_t i = 0; i < x.size(); ++i) {
    squares += std::pow(y[i] - line(x[i]), 2);
    misses.push_back((y[i] - line(x[i])) / std::max(1 - line.leverage(x[i]), 0.2));
  }
  const double quantile = band_quantile(count - 2);
  Calibration fit{{},
                  std::max(std::sqrt(squares / (count - 2)), kLeastScatter),
                  std::exp(quantile / std::sqrt(2 * (count - 2)))};
  std::sort(others.begin(), others.end());
  for (auto first = others.begin(); first != others.end();) {
    const auto last = std::upper_bound(first, others.end(), *first + 0.05 * fit.scatter);
    const auto size = static_cast<double>(last - first);
    const double at = std::accumulate(first, last, 0.0) / size;
    const double scatter = std::max(fit.scatter, scatter_near(at, x, misses, fit.scatter));
    const double place = quantile * scatter * std::sqrt(bend.leverage(at));
    fit.groups.push_back({size, line(at), std::hypot(place, bend(at) - line(at), kLeastDoubt),
                          scatter * fit.spread});
    first = last;
  }
  return fit;
}

// The expected count above a level's logarithm, and its 95% half-width.
std::pair<double, double> count_above(const Calibration& fit, double level) {
  double count = 0, variance = 0, higher = 0, lower = 0, wider = 0, narrower = 0;
  for (const Group& group : fit.groups) {
    const double z = (level - group.centre) / fit.scatter, shift = group.doubt / fit.scatter;
    const double chance = normal_above(z);
    count += group.count * chance;
    variance += group.count * chance * (1 - chance);
    higher += group.count * normal_above(z - shift);
    lower += group.count * normal_above(z + shift);
    wider += group.count * normal_above((level - group.centre) / group.widest);
    narrower += group.count * normal_above(z * fit.spread);
  }
  return {count, std::hypot(std::max(higher - count, count - lower),
                            std::max(std::abs(wider - count), std::abs(narrower - count)),
                            kNormalQuantile * std::sqrt(variance))};
}

// How many of `others` records are like the `hits` among `trials`, and a 95% half-width (Wilson's).
std::pair<double, double> count_alike(double hits, double trials, double others, double prior) {
  if (trials == 0) return {prior * others, std::max(prior, 1 - prior) * others};
  const double share = hits / trials, pull = kNormalQuantile * kNormalQuantile / trials;
  const double half = std::sqrt(pull * share * (1 - share) + pull * pull / 4);
  return {others * share, others * (std::abs(0.5 - share) * pull + half) / (1 + pull)};
}

double count_over(const Values& peaks, double level) {
  return static_cast<double>(
      std::count_if(peaks.begin(), peaks.end(), [level](double peak) { return peak > level; }));
}

// The records, sorted by what is known of them.
struct Evidence {
  Values x, y, others;    // logarithms, where the model's peak is finite and the true one too
  Values plain, escapes;  // the true peaks where the model stays, and where it runs away
  double floor = 1e-300;  // peaks up to this count as zero, which has no logarithm
  double escaping = 0;    // the other records on which the model runs away
};

Evidence sort_evidence(const Values& predicted, const Indices& analysed, const Values& truths) {
  Evidence evidence;
  double& floor = evidence.floor;
  for (const double truth : truths) floor = std::max(floor, truth < kInfinity ? 1e-6 * truth : 0);
  const auto logarithm = [floor](double peak) { return std::log(std::max(peak, floor)); };
  std::vector<bool> known(predicted.size());
  for (std::size_t k = 0; k < analysed.size(); ++k) {
    const double guess = predicted[analysed[k]];
    known[analysed[k]] = true;
    (guess < kInfinity ? evidence.plain : evidence.escapes).push_back(truths[k]);
    if (std::max(guess, truths[k]) == kInfinity) continue;
    evidence.x.push_back(logarithm(guess));
    evidence.y.push_back(logarithm(truths[k]));
  }
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    if (known[i]) continue;
    if (predicted[i] < kInfinity) evidence.others.push_back(logarithm(predicted[i]));
    if (predicted[i] == kInfinity) ++evidence.escaping;
  }
  return evidence;
}

// Of the records on which the model stays finite. Once a run-away has been seen, some of them may
// run away all the same.
std::pair<double, double> count_staying(const Evidence& evidence, const Calibration& fit,
                                        double level, bool runaways) {
  const auto others = static_cast<double>(evidence.others.size());
  const auto trials = static_cast<double>(evidence.plain.size());
  if (fit.groups.empty())
    return count_alike(count_over(evidence.plain, level), trials, others, 0.5);
  const auto [count, doubt] = count_above(fit, std::log(std::max(level, 1.01 * evidence.floor)));
  if (!runaways) return {count, doubt};
  const double missed = trials - static_cast<double>(evidence.x.size());
  const auto [surprises, their_doubt] = count_alike(missed, trials, others - count, 0);
  return {count + surprises, std::hypot(doubt, their_doubt)};
}

}  // namespace

ExceedanceCurve calibrate(const Values& predicted, const Indices& analysed, const Values& truths,
                          const Values& levels, const Context& context) {
  const Evidence evidence = sort_evidence(predicted, analysed, truths);
  const Calibration fit =
      evidence.x.size() > 2 ? fit_line(evidence.x, evidence.y, evidence.others) : Calibration{};
  const bool runaways = std::count(truths.begin(), truths.end(), kInfinity) > 0;
  const auto total = static_cast<double>(predicted.size());
  // The true curve moves in steps of one record.
  const double step = analysed.size() < predicted.size() ? 1 : 0;
  ExceedanceCurve curve{{}, {}, fit.scatter};
  for (const double level : levels) {
    const auto [staying, doubt] = count_staying(evidence, fit, level, runaways);
    const auto [escaping, their_doubt] =
        count_alike(count_over(evidence.escapes, level),
                    static_cast<double>(evidence.escapes.size()), evidence.escaping, 1);
    curve.probability.push_back((count_over(truths, level) + staying + escaping) / total);
    curve.error.push_back(std::min((std::hypot(doubt, their_doubt) + step) / total, 1.0));
    context.report(static_cast<double>(curve.error.size()) / static_cast<double>(levels.size()));
  }
  return curve;
}

}  // namespace randvib::reduction
