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

// What a sampler of rare failures needs of its steppers.
struct Stepping {
  enum class Kind : std::uint8_t { usual, by_formulas, exact_if_linear };
  Kind kind = Kind::usual;
  bool reversible = false;  // for Stepper::pull_back()
  JumpTilt tilt{};
};

// What all the steppers of a run share. Its arguments must outlive it.
struct Setting {
  Setting(const Job& work, const Plan& chosen, const SpectralBases& bases, const Context& context,
          int split = 1, Stepping wanted = {});

  const Job& job;
  const Plan& plan;
  Stepping stepping;
  bool is_exact;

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

// A watched output over one step. One that noise drives directly has no slopes.
struct StepEnds {
  const Lanes *from, *from_slope, *to, *to_slope;
};

// A sum of those four, with these weights.
struct Reading {
  int output = -1;  // none
  std::size_t step = 0;
  std::array<double, 4> weights{};
};
using LaneReadings = std::array<Reading, kLanes>;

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
  // All of that but the fate, to copy many paths at once. Ask again after each step.
  std::vector<Lanes*> carried();

  // Sets the slope of each lane's reading by every normal variate, in the order of their places.
  // The setting must be reversible, and the steps already taken. Substeps count as whole steps.
  void pull_back(const LaneReadings& readings, std::vector<Lanes>& slopes);
  // The variates of one path, moved so that the loads which led up to one step lead up to another.
  // All the steps must have been taken, each with `white` variates of white noise.
  Vector shifted(const Vector& variates, std::size_t from, std::size_t to, std::size_t white) const;
  // The smooth loads that are expected at a later time, given the paths so far.
  void expect_loads(double time, const std::vector<Lanes*>& loads) { smooth_.expect(time, loads); }

  std::array<Fate, kLanes> fate{};
  Lanes log_weight{};
  std::vector<RunningExtremes> watched;                // of each such output
  std::function<void(int, const StepEnds&)> on_watch;  // if set, called for each at every step

 protected:
  // The slopes of the readings by what a step takes and gives.
  struct Slopes {
    std::vector<Lanes> state, parameters;
    std::array<std::vector<Lanes>, 3> loads;
    std::vector<std::array<Lanes, 4>> ends;  // by watched output
    std::vector<int> read;                   // the outputs whose `ends` are not 0
    Lanes* white = nullptr;                  // from the step's first variate on
  };
  // From the slopes by the state after the step, and by its ends, to all the others.
  virtual void retreat(const Step& step, Slopes& slopes) = 0;
  // Call it before a step draws its white noise.
  void note_white_place();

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
  std::vector<Lanes> parameter_slopes_;  // by their normal scores, if reversible

 private:
  void draw_initial();
  void pull_to_start(const Slopes& slopes, Lanes* variates) const;

  std::vector<std::pair<Step, std::size_t>> trail_;  // each step, and the place of its white noise

  Step step_;
  std::size_t taken_ = 0, stretch_ = 0;
  RunningExtremes merged_;
};

// Chooses the scheme, and prepares it once for all threads. The setting must outlive the result.
using StepperFactory = std::function<std::unique_ptr<Stepper>()>;
StepperFactory stepper_factory(const Setting& setting);

}  // namespace randvib::sampling

#endif
