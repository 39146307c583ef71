#include "linear/sums.h"

#define RANDVIB_KERNELS "linear/sums_kernels.h"
#include "core/each_target.h"

namespace randvib::linear {

Complex sum_waves(const Heights& heights, std::size_t first, std::size_t last, double turn,
                  double spread, double cut) {
  return RANDVIB_DISPATCH(waves_kernel)(heights.height.data() + first, heights.time.data() + first,
                                        last - first, turn, spread, cut);
}

double sum_growth(const Heights& heights, double slope, double spread) {
  return RANDVIB_DISPATCH(growth_kernel)(heights, slope, spread);
}

double sum_normals(const Heights& heights, double at, double mean, double sd, double least_sd) {
  return RANDVIB_DISPATCH(normals_kernel)(heights, at, mean, sd, least_sd);
}

Vector sum_series(const std::vector<Complex>& terms, double first, double step, Vector points) {
  const std::size_t count = points.size();
  points.resize((count + kNodePadding - 1) / kNodePadding * kNodePadding);
  RANDVIB_DISPATCH(series_kernel)(terms, first, step, points);
  points.resize(count);
  return points;
}

}  // namespace randvib::linear
