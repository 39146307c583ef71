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
  Vector cumulative_mass;  // of a typed initial density
};

enum class Fate : std::uint8_t {
  running,
  failed,      // beyond every barrier, and no longer followed
  ran_away,    // beyond kRunaway
  unresolved,  // moved too fast for any affordable step
};

class Stepper {
 public:
  explicit Stepper(const Setting& setting);
  virtual ~Stepper() = default;

  void start(const Draws& draws);
  // Takes the next step of the grid, or returns false if there is none.
  bool next();
  // The last that next() took.
  const Step& step() const { return step_; }
  virtual void advance(const Step& step) = 0;

  // Both are meaningless where a path is not running.
  virtual Lanes& state(int i) = 0;
  virtual const Lanes& value(int output) = 0;
  // Over all the watched outputs.
  const RunningExtremes& extremes();
  bool is_within(Barrier barrier, int lane) const;

  // A path that is lost has failed at every barrier.
  void lose(int lane, Fate how);
  bool is_lost(int lane) const { return fate[lane] >= Fate::ran_away; }

  // A path, to go on from the same time in any lane of a stepper of this setting. It takes along
  // its records, and its spectral loads as far as they are drawn. Other noise is that of the lane.
  Vector save(int lane);
  void restore(int lane, const Vector& saved);
  void copy(int from, int to) { restore(to, save(from)); }

  std::array<Fate, kLanes> fate{};
  Lanes log_weight{};
  std::vector<RunningExtremes> watched;  // of each such output

 protected:
  // Sets the loads at time 0, and all else that is not a state.
  virtual void begin() = 0;
  // Adds what else belongs to a path, and forgets what was worked out from it.
  virtual void list_carried(std::vector<Lanes*>& carried) = 0;

  const Setting& setting_;
  const Job& job_;
  const int size_;
  Draws draws_{};
  SmoothLoad smooth_;
  Impulses impulses_;

 private:
  void draw_initial();
  std::vector<Lanes*> carried();

  Step step_;
  std::size_t taken_ = 0, stretch_ = 0;
  RunningExtremes merged_;
};

// Chooses the scheme, and prepares it once for all threads. The setting must outlive the result.
using StepperFactory = std::function<std::unique_ptr<Stepper>()>;
StepperFactory stepper_factory(const Setting& setting);

}  // namespace randvib::sampling

#endif
