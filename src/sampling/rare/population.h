// The paths of one level of subset simulation, each kept as the normal variates that made it.
#ifndef RANDVIB_SAMPLING_RARE_POPULATION_H
#define RANDVIB_SAMPLING_RARE_POPULATION_H

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "core/context.h"
#include "sampling/stepping/stepper.h"

namespace randvib::sampling {

struct Path {
  std::vector<float> variates;
  // A bit for each variate: whether it is white noise that came while the driven states moved
  // backwards. In an aligned path, the stored variate is then the negative of the noise.
  std::vector<std::uint16_t> backwards;
  bool aligned = false;
  std::vector<double> high, low;  // the extremes so far, at each look
  double score = 0;
  std::size_t ancestor = 0;  // in the first level
};

// A rejected move repeats its path, so paths are shared.
using Population = std::vector<std::shared_ptr<const Path>>;
using Score = std::function<double(const Path&)>;

class ConditionalSampler {
 public:
  // `looks` holds, in increasing order, after how many steps the extremes are noted. Unless it
  // `may_align`, a path's variates are just those that its stepper drew.
  ConditionalSampler(const Setting& setting, std::vector<std::size_t> looks, const Context& context,
                     bool may_align = true);
  ~ConditionalSampler();

  // Follows paths up to this look only, and ranks them by this score.
  void aim(std::size_t last_look, Score score);
  Population independent();
  // Grows a Markov chain from each seed, within a score above the threshold. Chains lie end to end.
  Population conditional(const Population& seeds, double threshold);

  std::vector<std::size_t> chain_of;  // each path of the last population made
  double paths = 0, unresolved = 0;
  // In the last level: the share of their noise's variance that the chains renewed between paths.
  double renewal = 1;
  double progress = 0;  // to report

 private:
  class Worker;
  // One kind of move, and how it has fared in this level.
  struct Move {
    bool aligned;
    double spread = 0, tried = 0, accepted = 0;
  };
  // A proposal for each parent; a null parent gives an independent path.
  std::vector<Path> propose(const Population& parents, const Move& move);
  void follow(Worker& worker, Path* children, int used, const Context& context) const;
  void move_chains(Population& heads, double threshold);
  void adapt_moves();

  const Setting& setting_;
  const Context& context_;
  std::vector<std::size_t> looks_;
  StepperFactory steppers_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::size_t last_look_ = 0;
  Score score_;
  std::array<Move, 2> moves_{{{false}, {true}}};
  bool may_align_;
  double aligned_share_ = 0;  // of the moves
  double aligned_due_ = 0;    // that share, summed since the last aligned move
  int moves_between_ = 1;     // two paths of a chain
  std::uint64_t next_path_ = 0;
  Stream shuffler_;
};

}  // namespace randvib::sampling

#endif
