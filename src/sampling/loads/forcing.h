// The load on a block of paths, in its three kinds: white, smooth (spectra and records), and jumps
// (Levy noise and impulses).
#ifndef RANDVIB_SAMPLING_LOADS_FORCING_H
#define RANDVIB_SAMPLING_LOADS_FORCING_H

#include <array>
#include <cstdint>
#include <map>
#include <vector>

#include "core/context.h"
#include "core/random.h"
#include "formula/program.h"
#include "model/load.h"
#include "sampling/loads/jumps.h"
#include "sampling/loads/spectral_stream.h"
#include "sampling/time_grid.h"

namespace randvib::sampling {

// Fresh draws for the block that starts at a path.
class FreshDraws {
 public:
  Draws start(std::uint64_t seed, std::uint64_t first_path, const Load& load, bool crossings);

 private:
  BlockStreams white_, other_, crossing_;
};

using SpectralBases = std::vector<SpectralBasis>;

// The tolerance falls with the sampling error of this many paths.
SpectralBases make_bases(const Load& load, double duration, double paths, const Context& context,
                         const SpectralUse& use = {});

// What depends on the time alone, worked out once for all blocks.
class LoadSchedule {
 public:
  LoadSchedule(const Load& load, const SpectralBases& bases, const TimeGrid& grid,
               const Context& context);

  // Of the integral over the step of the white noise in one load. The step may be off the grid only
  // if that is empty.
  double white_variance(const Step& step, int number = 0) const;
  // At the start (0), middle (1) or end (2) of the step.
  double gain(std::size_t spectrum, const Step& step, int point) const {
    return gains_[spectrum].empty() ? bases.at(spectrum).gain(0)
                                    : gains_[spectrum][3 * step.index + point];
  }

  const Load& load;
  const SpectralBases& bases;
  // Of each spectrum: the first, second and further derivatives of its modulation.
  std::vector<std::vector<Formula>> modulation_rates;
  // If there are any, each spectrum is drawn through its own as the run advances.
  std::vector<CausalKernel> kernels;

 private:
  struct White {
    Load load;
    Vector intensities;  // in each step, or one for all
  };

  std::map<int, White> white_;
  std::vector<std::vector<double>> gains_;
};

class SmoothLoad {
 public:
  explicit SmoothLoad(const LoadSchedule& schedule);

  void start(const Draws& draws);
  // At the start (0), middle (1) or end (2) of the step. Time must not go back.
  void sample(const Step& step, int point, const std::vector<Lanes*>& loads);
  // At time 0, before any step.
  void sample_start(const std::vector<Lanes*>& loads);
  // The mean at a later time, given what is drawn. It needs causal kernels.
  void expect(double time, const std::vector<Lanes*>& loads);
  // Takes the slopes of some number by the loads of one sample(), and then gives it by the
  // variates.
  void pull(const Step& step, int point, const std::vector<Lanes>& slopes);
  void pull_to_variates(std::vector<Lanes>& variates);
  void delay(double time, Vector& variates) const {
    for (const SpectralStream& stream : streams_) stream.delay(time, variates);
  }
  // Adds all that makes the load of a path its own.
  void list_carried(std::vector<Lanes*>& carried);

 private:
  // Calls visit(term, load) for each term by which a spectrum adds to a load.
  template <typename Visit>
  void each_term(std::size_t s, double time, double gain, const Visit& visit) const;
  void add_spectrum(std::size_t s, double time, double gain, const std::vector<Lanes*>& loads);
  void fill_records(double time, const std::vector<Lanes*>& loads) const;

  const LoadSchedule& schedule_;
  std::vector<SpectralStream> streams_;
  Lanes record_{};  // the number of each path's
};

}  // namespace randvib::sampling

#endif
