#include "core/context.h"

#include "core/errors.h"

namespace randvib {
namespace {

void check_limit(double count, double limit, const char* name, std::string_view what,
                 std::string_view remedy) {
  if (count <= limit) return;
  throw LimitError(message("Too many ", what, ": ", count, ", where the limit is ", limit, ". ",
                           remedy, ", or raise the option `randvib.max_", name, "`."));
}

}  // namespace

void Context::check_cells(double count, std::string_view what, std::string_view remedy) const {
  check_limit(count, max_cells, "cells", what, remedy);
}

void Context::check_steps(double count, std::string_view what, std::string_view remedy) const {
  check_limit(count, max_steps, "steps", what, remedy);
}

Context Context::part(double from, double to) const {
  return {threads, max_cells, max_steps,
          [this, from, to](double done) { report(from + (to - from) * done); }};
}

}  // namespace randvib
