// A block of lanes that each work through a record at their own pace, and then take the next.
#ifndef RANDVIB_RECORDS_BLOCK_H
#define RANDVIB_RECORDS_BLOCK_H

#include <atomic>
#include <map>
#include <vector>

#include "formula/program.h"
#include "model/time_features.h"
#include "records/attempt.h"
#include "records/catalogue.h"

namespace randvib::records {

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
  const Load& load;
  const std::vector<std::string>& names;
  const RecordSettings& settings;
  const Attempt& attempt;
  const FeaturesByDuration& features;
  Resolution resolution;
  const Context& context;
  const std::vector<std::size_t>& chosen;
  std::vector<RecordResponse>& responses;
  std::atomic<std::size_t> taken{0};
};

// A state, or an output: each is held to the tolerance.
struct Checked {
  Lanes scale;   // its largest size so far
  Lanes forced;  // the largest error that had to be accepted
  double* now;   // these three are registers of the attempt
  const double *next, *error;
  double strictness;
};

struct Component {
  std::array<const double*, kLanes> values;  // the samples of each lane's record
  std::array<double*, 3> loads;              // registers of the attempt
};

struct Peak : Watched<const double*> {
  Lanes size;
  Lanes now;  // the output, unless it is a state
};

// Places and spans are in steps of each lane's record. An idle lane has dt = 0.
struct RecordLanes {
  Lanes dt, last, extent, widest, narrowest;
  Lanes sample, fraction;  // where the lane stands
  Lanes next_break;        // where a formula next jumps
  Lanes wanted, span;      // the span that the error asks for, and the one that fits
  Lanes attempts;
  Lanes sound;     // how many attempts met the tolerance once the system had left rest
  Lanes accepted;  // 1 or 0, for the latest attempt
  Lanes broken;    // 1 where even the narrowest attempt runs away or is not a number
  Lanes largest;   // of the scales
  std::vector<Checked> checked;
  // Registers of the attempt.
  double *time, *length;
  std::vector<Component> components;
  std::vector<Peak> peaks;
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

  RecordPass& pass_;
  const Attempt& ports_;
  Evaluator evaluator_;
  std::array<std::size_t, kLanes> record_{};
  std::array<const std::vector<double>*, kLanes> breaks_{};
  int states_;
  int busy_ = 0;
};

}  // namespace randvib::records

#endif
