#include "bind_model.h"

#include <chrono>
#include <string>
#include <utility>

#include "core/errors.h"
#include "core/random.h"
#include "core/simd.h"
#include "formula/program.h"

namespace randvib {
namespace {

using Names = std::vector<std::string>;

std::vector<Formula> linear_drift(const std::vector<double>& matrix, int size) {
  std::vector<Formula> drift;
  for (int i = 0; i < size; ++i) {
    std::vector<Token> tokens{{Op::number, 0}};
    for (int j = 0; j < size; ++j) {
      const double entry = matrix.at(i + j * size);
      if (entry == 0) continue;
      tokens.insert(tokens.end(), {{Op::number, entry},
                                   {Op::variable, static_cast<double>(j)},
                                   {Op::multiply, 0},
                                   {Op::add, 0}});
    }
    drift.emplace_back(std::move(tokens), size + 1);
  }
  return drift;
}

std::vector<Record> as_records(const Rcpp::List& catalogue) {
  const auto steps = Rcpp::as<std::vector<double>>(catalogue.attr("dt"));
  std::vector<Record> records;
  for (R_xlen_t i = 0; i < catalogue.size(); ++i) {
    SEXP values = catalogue[i];
    if (TYPEOF(values) != REALSXP || XLENGTH(values) < 2) {
      throw InputError("A catalogue is damaged. Make it again with records().");
    }
    records.push_back({REAL(values), static_cast<std::size_t>(XLENGTH(values)), steps.at(i)});
  }
  return records;
}

void add_part(Load& load, const Rcpp::List& part) {
  const auto kind = Rcpp::as<std::string>(part["kind"]);
  const double gain = number(part, "gain");
  if (kind == "white") {
    load.white.push_back({gain * gain * number(part, "intensity"), as_formula(part["modulation"])});
  } else if (kind == "levy") {
    const double alpha = number(part, "alpha");
    const double scale = std::abs(gain) * number(part, "scale");
    if (alpha == 2 || scale == 0) {
      load.white.push_back({2 * scale * scale, Formula()});
    } else {
      load.levy.push_back(
          LevyNoise{alpha, number(part, "scale"), number(part, "beta")}.scaled(gain));
    }
  } else if (kind == "impulse") {
    load.impulses.push_back(
        {number(part, "rate"), gain * number(part, "mean"), std::abs(gain) * number(part, "sd")});
  } else {
    load.spectra.push_back(as_spectrum(part));
  }
}

}  // namespace

Formula as_formula(SEXP formula) {
  if (Rf_isNull(formula)) return Formula();
  const Rcpp::List parts(formula);
  const auto ops = Rcpp::as<Names>(parts["op"]);
  const std::vector<double> values = numbers(parts, "value");
  std::vector<Token> tokens;
  for (std::size_t i = 0; i < ops.size(); ++i) tokens.push_back({op_named(ops[i]), values.at(i)});
  return {std::move(tokens), Rf_length(parts["variables"])};
}

System as_system(const Rcpp::List& system) {
  System result;
  result.names = Rcpp::as<Names>(system["states"]);
  result.input = numbers(system, "input");
  if (has(system, "matrix")) {
    result.matrix = numbers(system, "matrix");
    result.drift = linear_drift(result.matrix, result.size());
  } else {
    for (SEXP formula : Rcpp::List(system["drift"])) result.drift.push_back(as_formula(formula));
  }
  if (result.drift.size() != result.names.size() || result.input.size() != result.names.size()) {
    throw InputError("`system` is damaged. Make it again.");
  }
  return result;
}

Spectrum as_spectrum(const Rcpp::List& part) {
  const double gain = number(part, "gain");
  const std::vector<double> band = numbers(part, "band");
  Spectrum spectrum;
  spectrum.lower = band.at(0);
  spectrum.upper = band.at(1);
  spectrum.factor = gain * gain * (Rcpp::as<std::string>(part["sides"]) == "two" ? 2 : 1);
  spectrum.modulation = as_formula(part["modulation"]);
  if (has(part, "table")) {
    spectrum.table_omega = numbers(part["table"], "omega");
    spectrum.table_density = numbers(part["table"], "density");
  } else {
    spectrum.formula = as_formula(part["density"]);
  }
  return spectrum;
}

Load as_load(const Rcpp::List& excitation) {
  Load load;
  if (excitation.inherits("randvib_records")) {
    load.records = as_records(excitation);
  } else {
    for (SEXP part : Rcpp::List(excitation["parts"])) add_part(load, part);
  }
  return load;
}

Initial as_initial(const Rcpp::List& initial) {
  if (!has(initial, "density")) return {numbers(initial, "mean"), numbers(initial, "sd")};
  const Rcpp::List density = initial["density"];
  return Initial(InitialDensity(as_formula(density), Rf_length(density["variables"])));
}

Context as_context(const Rcpp::List& context) {
  using Clock = std::chrono::steady_clock;
  force_target(has(context, "instructions") ? Rcpp::as<std::string>(context["instructions"])
                                            : supported_targets().back());
  Context result;
  result.threads = static_cast<int>(number(context, "threads"));
  result.max_cells = number(context, "max_cells");
  result.max_steps = number(context, "max_steps");
  const Rcpp::Function progress = context["progress"];
  result.report = [progress, last = Clock::now()](double done) mutable {
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    last = Clock::now();
    progress(done);
    // Rcpp::checkUserInterrupt() would turn an error, such as a time limit's, into an interrupt.
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
  };
  return result;
}

}  // namespace randvib

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_instruction_sets() { return randvib::supported_targets(); }

// The formula at each row of `points`, or its derivative by argument `by` (from 1).
// [[Rcpp::export(rng = false)]]
std::vector<double> core_evaluate(const Rcpp::List& formula, const Rcpp::NumericMatrix& points,
                                  int by, const Rcpp::List& context) {
  using namespace randvib;
  as_context(context);
  Graph graph;
  const Exprs arguments = graph.inputs(points.ncol());
  const Expr value = graph.call(as_formula(formula), arguments);
  const Program program(graph, {by > 0 ? graph.derivative(value, arguments.at(by - 1)) : value});
  Evaluator evaluator(program);
  std::vector<double> values(points.nrow());
  for (int first = 0; first < points.nrow(); first += kLanes) {
    const int used = std::min(kLanes, points.nrow() - first);
    for (int j = 0; j < points.ncol(); ++j) {
      std::copy_n(&points(first, j), used, evaluator.input(j).data());
    }
    evaluator.run();
    std::copy_n(evaluator.output(0).data(), used, &values[first]);
  }
  return values;
}
