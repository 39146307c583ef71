// The exceptions that solvers throw. The R side turns each into a classed randvib_error.
#ifndef RANDVIB_CORE_ERRORS_H
#define RANDVIB_CORE_ERRORS_H

#include <sstream>
#include <stdexcept>
#include <string>

namespace randvib {

// An argument is wrong, or a formula gives a value that it must not.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The job is larger than a stated limit.
struct LimitError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The problem is sound, but this method cannot answer it.
struct UnsuitedError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The same, for a reason that limits the answer of any other method too. The message is that reason
// alone, since it may be passed on with such an answer.
struct CaveatError : UnsuitedError {
  using UnsuitedError::UnsuitedError;
};

// The stationary law was asked for, and there is none.
struct StationaryError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The scheme is unstable or did not converge at these settings.
struct NumericalError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <typename... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

}  // namespace randvib

#endif
