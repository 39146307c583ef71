// How many copies each particle is due, by its rank, and which it then gets.
#ifndef RANDVIB_SAMPLING_SPLITTING_RANKING_H
#define RANDVIB_SAMPLING_SPLITTING_RANKING_H

#include <cstdint>
#include <utility>
#include <vector>

#include "core/matrix.h"

namespace randvib::sampling {

class Ranking {
 public:
  // Adds emphasis log(1 + w / (floor + W)) to each share, where w is the particle's weight and W
  // that of those with a higher score. Each decade of tail probability above the floor then gets as
  // much.
  void add_shares(const Vector& scores, const Vector& weights, double floor, double emphasis,
                  Vector& shares);

  // Gives each particle its share of them all, on average, in the order of the last scores. A copy
  // takes the place of a particle that gets none. Returns the mean distance of the shares from 1.
  double resample(const Vector& shares, double uniform, Vector& weights);

  std::vector<std::pair<int, int>> copies;  // from and to

 private:
  void sort(const Vector& scores);

  std::vector<std::uint64_t> order_, spare_;  // a key above the number of a particle
  std::vector<int> free_;
};

}  // namespace randvib::sampling

#endif
