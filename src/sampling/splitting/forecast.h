// The extremes that each path would reach if the noise stopped now: the score of splitting.
#ifndef RANDVIB_SAMPLING_SPLITTING_FORECAST_H
#define RANDVIB_SAMPLING_SPLITTING_FORECAST_H

#include <array>
#include <vector>

#include "formula/program.h"
#include "sampling/stepping/formula_stepper.h"

namespace randvib::sampling {

// One output along a forecast.
struct Outlook {
  // Makes `high` and `low` those of all its steps too.
  void count_all_values();

  Lanes value, slope;            // the latest
  Lanes high, low;               // of its turning points and its last value
  Lanes top, bottom, top_speed;  // over all its steps
};

// A Runge-Kutta step with no noise, walls or substeps, and the outputs at its start.
struct ForecastStep {
  explicit ForecastStep(const Job& job);

  Program program;
  Ports state, parameters, next, values, slopes;
  std::array<Ports, 3> loads;
  Port time, length;
};

class Forecast {
 public:
  Forecast(const Job& job, const ForecastStep& step);

  // From the stepper's present, by steps of this length. A path that overflows reaches everything.
  void run(FormulaStepper& stepper, double length, int steps);
  // The usual frequency of an output in the last run, or 0 where it stood still.
  double frequency(int output) const;

  std::vector<Outlook> outlooks;  // by watched output

 private:
  const Job& job_;
  const ForecastStep& step_;
  Evaluator machine_;
  std::array<std::vector<Lanes*>, 3> loads_;
};

}  // namespace randvib::sampling

#endif
