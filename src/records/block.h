// A block of lanes that each work through a record at their own pace, and then take the next.
#ifndef RANDVIB_RECORDS_BLOCK_H
#define RANDVIB_RECORDS_BLOCK_H

#include <atomic>
#include <map>
#include <vector>

#include "formula/program.h"
#include "model/time_features.h"
#include "records/catalogue.h"

namespace randvib::records {

// An attempt is two Runge-Kutta steps, checked against one of twice the size. Its span is two
// intervals of the record or part of one, so that no step straddles a corner of the load, nor a
// jump of a formula in time. The program's inputs are the states and then these. Formulas see no
// time outside the last two, which keeps the ends of a step on its own side of a jump.
enum AttemptInput {
  kAttemptTime,
  kAttemptLength,
  kLoadStart,
  kLoadMiddle,
  kLoadEnd,
  kEarliest,
  kLatest
};
// Its outputs are these, the new states, and their errors, with the watched variable's last.
// Slopes are changes over one step, at the start and end of the first step and of the second.
enum AttemptOutput { kValueStart, kValueMiddle, kValueEnd, kSlopes, kNewStates = kSlopes + 4 };

Program compile_attempt(const RecordQuestion& question, bool euler);

// The bounds of an attempt's span. At the narrowest any error is accepted.
struct Resolution {
  double tolerance;
  double widest;     // in steps of the record, unless `max_step` or a pulse in time asks for less
  double narrowest;  // as a share of the widest
  double share = 1;  // scales whichever bound holds, so that a refinement always refines
};

// What the system's formulas do in time, for each length of time that a record is run for.
using FeaturesByDuration = std::map<double, TimeFeatures>;

// One run through some of the records. Blocks share it.
struct RecordPass {
  const RecordQuestion& question;
  const std::vector<Record>& records;
  const std::vector<std::string>& names;
  const RecordSettings& settings;
  const Program& program;
  const FeaturesByDuration& features;
  Resolution resolution;
  double max_steps;
  const std::vector<std::size_t>& chosen;
  std::vector<RecordResponse>& responses;
  std::atomic<std::size_t> taken{0};
};

// A state, or a watched acceleration: each is held to the tolerance.
struct Checked {
  Lanes scale;   // its largest size so far
  Lanes forced;  // the largest error that had to be accepted
  double* now;   // these three are registers of the attempt
  const double *next, *error;
};

// Places and spans are in steps of each lane's record. An idle lane has dt = 0.
struct RecordLanes {
  Lanes dt, last, extent, widest, narrowest;
  Lanes sample, fraction;  // where the lane stands
  Lanes next_break;        // where a formula next jumps
  Lanes wanted, span;      // the span that the error asks for, and the one that fits
  Lanes peak, attempts;
  Lanes sound;     // how many attempts met the tolerance once the system had left rest
  Lanes accepted;  // 1 or 0, for the latest attempt
  Lanes broken;    // 1 where even the narrowest attempt runs away or is not a number
  Lanes largest;   // of the scales
  std::vector<Checked> checked;
  std::array<const double*, kNewStates> watched;  // the first outputs of the attempt
  std::array<const double*, kLanes> values;
};

class RecordBlock {
 public:
  explicit RecordBlock(RecordPass& pass);

  void run(int attempts);
  bool idle() const { return busy_ == 0; }
  // The shares of their records that the busy lanes have yet to do, summed.
  double remaining() const;

 private:
  void refill(int lane);
  void set_spans(int lane, double pulse_step);
  void pass_breaks(int lane);
  void keep(int lane);
  void finish(int lane);
  void check_runaway(int lane) const;
  void check_pace(int lane) const;
  double place(int lane) const { return lanes_.sample[lane] + lanes_.fraction[lane]; }

  RecordLanes lanes_{};
  Lanes acceleration_{};
  RecordPass& pass_;
  Evaluator evaluator_;
  std::array<std::size_t, kLanes> record_{};
  std::array<const std::vector<double>*, kLanes> breaks_{};
  int states_;
  int busy_ = 0;
};

}  // namespace randvib::records

#endif
