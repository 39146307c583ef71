// The stable law S_alpha(scale, beta, 0), as in Eq. 2 of Bucher et al. (2015).
#ifndef RANDVIB_CORE_STABLE_H
#define RANDVIB_CORE_STABLE_H

#include <array>
#include <cstdint>
#include <optional>

namespace randvib {

// Every value has a relative error under 1e-6, however far into a tail, and so the two tails are
// computed apart. Threads may share one law. Making it costs about as much as one value from
// quadrature, so keep it. At alpha = 2 it is normal, with variance 2 scale^2.
class StableLaw {
 public:
  StableLaw(double alpha, double beta, double scale = 1);

  double density(double x) const;
  double cdf(double x) const;
  double upper_tail(double x) const;

 private:
  enum class Kind : std::uint8_t { density, below, above };

  // The sum over k of size[k] sin((k + 1) angle) z^(k + 1).
  struct Series {
    static constexpr int kTerms = 60;
    std::array<double, kTerms> size{}, sine{};

    Series() = default;
    Series(double power, double angle, double supplement);
    // With `integrated`, each term is divided by its order. Empty where the sum is not accurate.
    std::optional<double> sum(double z, bool integrated) const;
  };

  // What x > 0 needs. The negative half is the positive half of the law with -beta.
  struct Half {
    double span = 0;                 // of Zolotarev's angle
    double gap = 0, scaled_gap = 0;  // pi - span and pi - alpha span
    Series centre, tail;
  };

  Half make_half(double beta) const;
  double value(Kind kind, double x) const;
  double half_value(Kind kind, double x, const Half& half) const;
  double by_quadrature(Kind kind, double x, const Half& half) const;
  static double index_one(Kind kind, double x, double beta);

  double alpha_, beta_, scale_;
  double shift_ = 0;
  double modulus_ = 1;  // of 1 + i beta tan(pi alpha / 2)
  std::array<Half, 2> halves_;
};

}  // namespace randvib

#endif
