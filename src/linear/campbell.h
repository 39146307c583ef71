// The stationary law of a normal variable plus the response h to Poisson impulses, by Campbell's
// theorem: log E exp(i theta x) = -(sd theta)^2 / 2 + rate * integral of (phi(theta h(t)) - 1) dt,
// where phi is the characteristic function of an impulse's size.
#ifndef RANDVIB_LINEAR_CAMPBELL_H
#define RANDVIB_LINEAR_CAMPBELL_H

#include <array>
#include <vector>

#include "linear/occupation.h"
#include "model/load.h"

namespace randvib::linear {

using Trains = std::vector<ImpulseTrain>;

// Those that do something.
Trains active_trains(const Load& load);
// The sum of rate times E[size^order], for an order from 1 to 4.
double rate_of_moment(const Trains& trains, int order);

// The size of the largest jump to be expected, for a response of this peak.
double largest_jump(const Trains& trains, double peak);

class CampbellLaw {
 public:
  // `resolution`, if finite, is the most radians of theta mean h that the heights resolve. Finer
  // detail is smoothed away.
  CampbellLaw(double sd, Trains trains, Heights heights, double resolution);

  // The characteristic function at each theta, from 0 up.
  std::vector<Complex> characteristic(const Vector& thetas) const;
  // Chernoff's bound on the value beyond which the probability is `tail`. `side` is 1 or -1.
  double bound(double tail, double side) const;

  double sd() const { return sd_; }
  double jump() const { return largest_jump(trains_, std::abs(heights_.height[0])); }

 private:
  std::size_t count_above(double size) const;
  void add_exponents(const ImpulseTrain& train, const Vector& thetas,
                     std::vector<Complex>& exponents) const;

  double sd_;
  Trains trains_;
  Heights heights_;
  double resolution_;
  Vector time_before_;  // the sum of the times at greater heights
};

}  // namespace randvib::linear

#endif
