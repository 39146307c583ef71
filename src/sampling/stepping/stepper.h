// A stepper carries one block of paths through time. Each thread has its own.
#ifndef RANDVIB_SAMPLING_STEPPING_STEPPER_H
#define RANDVIB_SAMPLING_STEPPING_STEPPER_H

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "sampling/job.h"
#include "sampling/loads/forcing.h"
#include "sampling/stepping/extremes.h"
#include "sampling/time_grid.h"

namespace randvib::sampling {

// See GridShape.
bool has_staggered_jumps(const Job& job);

// The system with the matrix of its slopes at the start.
System linearised(const Job& job);

// The bases for a run of this many paths, with frequencies fine enough for the system's resonances.
SpectralBases bases_for(const Job& job, double paths, const Context& context);

// `split` divides every step, to check the step's bias.
TimeGrid grid_of(const Job& job, const Plan& plan, const Context& context, int split = 1);

// What all the steppers of a run share. Its arguments must outlive it.
struct Setting {
  Setting(const Job& work, const Plan& chosen, const SpectralBases& bases, const Context& context,
          int split = 1);

  const Job& job;
  const Plan& plan;
  TimeGrid grid;
  LoadSchedule schedule;
};

enum class Fate : std::uint8_t {
  running,
  failed,      // beyond every barrier, and no longer followed
  ran_away,    // beyond kRunaway
  unresolved,  // moved too fast for any affordable step
};

class Stepper {
 public:
  virtual ~Stepper() = default;

  virtual void start(const Draws& draws) = 0;
  virtual void advance(const Step& step) = 0;
  // Of a state or an acceleration, numbered as in Job. Meaningless where a path is not running.
  virtual const Lanes& value(int variable) = 0;

  // A path that is lost has failed at every barrier.
  void lose(int lane, Fate how);
  bool is_lost(int lane) const { return fate[lane] >= Fate::ran_away; }

  std::array<Fate, kLanes> fate{};
  RunningExtremes extremes;  // of the job's first variable, if it has barriers
};

// Sets each of `states` from the initial law.
void draw_initial(const Initial& initial, const std::vector<double>& cumulative_mass,
                  NormalSource& source, const std::vector<Lanes*>& states);
// For draw_initial(); empty unless the initial law is a typed density.
std::vector<double> cumulative_mass(const Initial& initial);

// Chooses the scheme, and prepares it once for all threads. The setting must outlive the result.
using StepperFactory = std::function<std::unique_ptr<Stepper>()>;
StepperFactory stepper_factory(const Setting& setting);

}  // namespace randvib::sampling

#endif
