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
  Outputs outputs;
  std::vector<double> initial;
  std::optional<double> duration;  // each record's own if absent

  bool depends_on_time() const {
    const auto is_timed = [this](const Output& output) {
      return output.formula.uses(system.time_argument());
    };
    return system.depends_on_time() || std::any_of(outputs.begin(), outputs.end(), is_timed);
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
  Vector peaks;      // of each output
  double peak = 0;   // the largest; all are infinite after a run-away
  double error = 0;  // the relative error, where the steps could not bring it under kPeakAgreement
  double steps = 0;
  std::vector<double> history;    // of the first output, at the record's step, up to a run-away
  std::vector<double> step_ends;  // in steps of the record
};

constexpr double kPeakAgreement = 2e-3;

// Components of one record have the same step and length. `names` are for messages.
std::vector<RecordResponse> respond(const RecordQuestion& question, const Load& load,
                                    const std::vector<std::string>& names,
                                    const RecordSettings& settings, const Context& context);

}  // namespace randvib::records

#endif
