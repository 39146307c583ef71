// Bergstrom's two series where they are accurate, and elsewhere Zolotarev's integrals in the form
// of Nolan (1997), whose integrands are positive and so keep their digits in the tails.
#include "core/stable.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/normal.h"
#include "core/quadrature.h"
#include "core/roots.h"

namespace randvib {
namespace {

// Nearer than these to alpha = 1, or there to beta = 0, the limit is better than the integrals.
constexpr double kNearOne = 1e-8;
constexpr double kNearSymmetric = 1e-7;

// The sine of an angle, from whichever of it and pi less it is known to more digits.
double sine_of(double angle, double supplement) { return std::sin(std::min(angle, supplement)); }

// Zolotarev's integrals are of g exp(-g), exp(-g) or 1 - exp(-g), over an angle.
enum class Shape : std::uint8_t { bump, falling, rising };

// log g, from the angle's distances to the two ends of its span. It increases with the first.
using Exponent = std::function<double(double, double)>;

// The variable is the log of the ratio of those distances, which opens up both ends.
constexpr double kReach = 200;

// Points that close in on the place where g = 1, down to the width over which it changes.
std::vector<double> points_about_crossing(const Integrand& log_g) {
  std::vector<double> points{-40, -20, -8, -3, 0, 3, 8, 20, 40};
  double low = log_g(-kReach), high = log_g(kReach);
  const auto is_early = [&](double at) {
    const double value = log_g(at);
    (value < 0 ? low : high) = value;
    return value < 0;
  };
  const auto is_narrow = [&](double from, double to) {
    return to - from <= (high - low > 2 ? 2 * kEpsilon : 2);
  };
  if (low < 0 && high > 0) {
    const auto [left, right] = bisect(-kReach, kReach, is_early, is_narrow);
    for (double offset = right - left; offset > 0 && offset < 50;) {
      points.insert(points.end(), {left - offset, left + offset});
      offset *= 3;
    }
  }
  return points_between(-kReach, kReach, points);
}

// `rounding` is the absolute error of log g.
double zolotarev(Shape shape, double span, const Exponent& exponent, double rounding) {
  const auto log_g = [&](double odds) {
    return std::min(exponent(span * odds / (1 + odds), span / (1 + odds)), 50.0);
  };
  const auto integrand = [&](double y) {
    const double odds = std::exp(y), g = std::exp(log_g(odds));
    const double height = shape == Shape::rising ? -std::expm1(-g) : std::exp(-g);
    return (shape == Shape::bump ? g : 1) * height * odds / ((1 + odds) * (1 + odds));
  };
  // In a light tail g stays large, and magnifies the rounding.
  const double least = std::min(std::exp(log_g(std::exp(-kReach))), 750.0);
  const auto points = points_about_crossing([&](double y) { return log_g(std::exp(y)); });
  return span * integrate(integrand, points, 1e-8 + rounding * (1 + least));
}

// At alpha = 1 and large x, the inverse Fourier integral turned onto the imaginary axis.
double far_tail_at_one(bool density, double x, double beta) {
  const auto integrand = [=](double u) {
    const double s = u / x;
    const double wave = std::sin((1 + beta) * s);
    return std::exp(-u - 2 / kPi * beta * s * std::log(s)) * wave / (density ? x : u);
  };
  return integrate(integrand, {0, 0.01, 0.2, 1, 4, 12, 40}) / kPi;
}

}  // namespace

StableLaw::Series::Series(double power, double angle, double supplement) {
  double factorial = 1;
  for (int k = 1; k <= kTerms; ++k) {
    factorial *= k;
    size[k - 1] = k * power < 170 ? std::tgamma(1 + k * power) / factorial : kInfinity;
    const double sign = k % 2 == 1 ? 1 : -1;
    sine[k - 1] = angle < supplement ? std::sin(k * angle) : sign * std::sin(k * supplement);
  }
}

// A term is judged without its sine: near alpha = 2 the sines are tiny, yet the series leaves out a
// Gaussian part as large as its least term.
std::optional<double> StableLaw::Series::sum(double z, bool integrated) const {
  double total = 0, gross = 0, power = 1;
  for (int k = 0; k < kTerms; ++k) {
    power *= z;
    const double bound = size[k] * power / (integrated ? k + 1 : 1);
    if (!std::isfinite(bound)) break;
    if (bound < 1e-13 * total && gross < 1e3 * total) return total;
    total += bound * sine[k];
    gross += std::abs(bound * sine[k]);
  }
  return std::nullopt;
}

StableLaw::StableLaw(double alpha, double beta, double scale)
    : alpha_(alpha), beta_(beta), scale_(scale) {
  if (alpha == 2) return;
  if (alpha == 1) {
    shift_ = 2 / kPi * beta * scale * std::log(scale);
    return;
  }
  const double skew =
      beta * sine_of(kPi / 2 * alpha, kPi / 2 * (2 - alpha)) / std::sin(kPi / 2 * (1 - alpha));
  if (std::abs(alpha - 1) < kNearOne) {
    alpha_ = 1;
    shift_ = skew * scale;
    return;
  }
  modulus_ = std::hypot(1, skew);
  halves_ = {make_half(beta), make_half(-beta)};
}

// alpha span = pi alpha / 2 + atan(beta tan(pi alpha / 2)), written so that nothing cancels.
StableLaw::Half StableLaw::make_half(double beta) const {
  const double sine = sine_of(kPi / 2 * alpha_, kPi / 2 * (2 - alpha_));
  const double cosine = std::sin(kPi / 2 * (1 - alpha_));
  const auto angle = [&](double skew, double side) {
    return std::atan2(sine * (1 + skew), side * (cosine - skew * sine * sine / cosine));
  };
  Half half;
  half.span = angle(beta, 1) / alpha_;
  half.gap = angle(-beta, 1) / alpha_;
  half.scaled_gap = angle(beta, -1);
  half.centre = Series(1 / alpha_, half.gap, half.span);
  half.tail = Series(alpha_, half.scaled_gap, alpha_ * half.span);
  return half;
}

double StableLaw::density(double x) const { return value(Kind::density, x) / scale_; }
double StableLaw::cdf(double x) const { return std::min(value(Kind::below, x), 1.0); }
double StableLaw::upper_tail(double x) const { return std::min(value(Kind::above, x), 1.0); }

double StableLaw::value(Kind kind, double x) const {
  x = (x - shift_) / scale_;
  if (std::isnan(x)) return x;
  const bool mirrored = alpha_ == 1 && std::abs(x) <= 40 ? beta_ < 0 : x < 0;
  if (mirrored) {
    x = -x;
    if (kind != Kind::density) kind = kind == Kind::below ? Kind::above : Kind::below;
  }
  if (x == kInfinity) return kind == Kind::below ? 1 : 0;
  if (alpha_ == 1) return index_one(kind, x, mirrored ? -beta_ : beta_);
  if (alpha_ < 2) return half_value(kind, x, halves_[mirrored ? 1 : 0]);
  if (kind == Kind::density) return std::exp(-x * x / 4) / (2 * std::sqrt(kPi));
  return normal_above((kind == Kind::above ? x : -x) / std::sqrt(2.0));
}

double StableLaw::half_value(Kind kind, double x, const Half& half) const {
  if (half.span == 0) return kind == Kind::below ? 1 : 0;  // the law has no mass on this side
  const bool integrated = kind != Kind::density;
  const double width = std::pow(modulus_, 1 / alpha_);
  if (x == 0) {
    if (integrated) return (kind == Kind::below ? half.gap : half.span) / kPi;
    return half.gap == 0 ? 0 : half.centre.size[0] * half.centre.sine[0] / (kPi * width);
  }
  if (const auto sum = half.tail.sum(modulus_ * std::pow(x, -alpha_), integrated)) {
    if (!integrated) return *sum / (kPi * x);
    const double tail = *sum / (kPi * alpha_);
    if (kind == Kind::above) return tail;
    if (tail < 0.99) return 1 - tail;
  }
  if (const auto sum = half.centre.sum(x / width, integrated)) {
    if (!integrated) return *sum / (kPi * x);
    if (kind == Kind::below) return (half.gap + *sum) / kPi;
    if (*sum < 0.99 * half.span) return (half.span - *sum) / kPi;
  }
  return by_quadrature(kind, x, half);
}

double StableLaw::by_quadrature(Kind kind, double x, const Half& half) const {
  const double power = alpha_ / (alpha_ - 1);
  const auto exponent = [&](double first, double second) {
    const double u = alpha_ < 1 ? first : second, w = alpha_ < 1 ? second : first;
    const double outer = sine_of(w, half.gap + u);
    const double inner = sine_of(alpha_ * u, half.scaled_gap + alpha_ * w);
    const double mixed = sine_of(alpha_ * u + w, alpha_ < 1 ? half.gap + (1 - alpha_) * u
                                                            : half.scaled_gap + (alpha_ - 1) * w);
    return power * std::log(x / modulus_ * (outer / inner)) + std::log(modulus_ * mixed / outer);
  };
  const auto integral = [&](Shape shape) {
    return zolotarev(shape, half.span, exponent, 1e-14 * std::abs(power)) / kPi;
  };
  if (kind == Kind::density) return std::abs(power) * integral(Shape::bump) / x;
  const Shape shape = (kind == Kind::above) == (alpha_ > 1) ? Shape::falling : Shape::rising;
  return integral(shape) + (kind == Kind::below ? half.gap / kPi : 0);
}

// Either x is above 40, or beta is not negative.
double StableLaw::index_one(Kind kind, double x, double beta) {
  if (std::abs(beta) < kNearSymmetric) {
    if (kind == Kind::density) return 1 / (kPi * (1 + x * x));
    return std::atan2(1, kind == Kind::above ? x : -x) / kPi;
  }
  if (x > 40) {
    const double tail = far_tail_at_one(kind == Kind::density, x, beta);
    return kind == Kind::below ? 1 - tail : tail;
  }
  const auto exponent = [=](double u, double w) {
    const double lever = kPi / 2 * (1 - beta) + beta * u, cosine = sine_of(u, w);
    const double tangent = std::sin((u - w) / 2) / cosine;
    return (lever * tangent - kPi / 2 * x) / beta + std::log(2 / kPi * lever / cosine);
  };
  const double rounding = 1e-15 * (1 + std::abs(x)) / beta;
  if (kind == Kind::density) return zolotarev(Shape::bump, kPi, exponent, rounding) / (2 * beta);
  const Shape shape = kind == Kind::below ? Shape::falling : Shape::rising;
  return zolotarev(shape, kPi, exponent, rounding) / kPi;
}

}  // namespace randvib
