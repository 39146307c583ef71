// The response of a system to every record of a catalogue. Each record has its own adaptive steps,
// so its result does not depend on the others, nor on threads or chunks.
#ifndef RANDVIB_RECORDS_CATALOGUE_H
#define RANDVIB_RECORDS_CATALOGUE_H

#include <optional>
#include <string>
#include <vector>

#include "core/context.h"
#include "core/simd.h"
#include "model/load.h"
#include "model/output.h"
#include "model/system.h"

namespace randvib::records {

// What is asked of each record.
struct RecordQuestion {
  System system;
  Output output;
  std::vector<double> initial;
  std::optional<double> duration;  // each record's own if absent

  bool depends_on_time() const {
    return system.depends_on_time() || output.formula.uses(system.time_argument());
  }
  // The time to run for, in steps of the record.
  double extent(const Record& record) const;
};

struct RecordSettings {
  double tolerance = 5e-4;  // of one step, relative to the largest value of each state so far
  double max_step = kInfinity;
  bool euler = false;
  bool keep_history = false;
  bool keep_steps = false;
};

struct RecordResponse {
  double peak = 0;   // infinite after a run-away
  double error = 0;  // the relative error, where the steps could not bring it under kPeakAgreement
  double steps = 0;
  std::vector<double> history;    // at the record's step, up to a run-away
  std::vector<double> step_ends;  // in steps of the record
};

constexpr double kPeakAgreement = 2e-3;

// `names` are for messages.
std::vector<RecordResponse> respond(const RecordQuestion& question,
                                    const std::vector<Record>& records,
                                    const std::vector<std::string>& names,
                                    const RecordSettings& settings, const Context& context);

}  // namespace randvib::records

#endif
