// Predicts the peak of every record from a surrogate model that is fitted to a few true responses.
#ifndef RANDVIB_REDUCTION_SURROGATE_H
#define RANDVIB_REDUCTION_SURROGATE_H

#include <functional>
#include <vector>

#include "model/load.h"
#include "reduction/surrogate_model.h"

namespace randvib::reduction {

// A load and its response, of one length and in their typical sizes.
struct TrainingRecord {
  std::size_t record;  // its place in the catalogue
  Vector load, response;
  double dt;
  double weight;  // 1 over the response's sum of squares, so that weak records count too
};

struct TrainingSet {
  std::vector<TrainingRecord> all;
  double reach;  // for simulate()
  Context context;

  // The responses of the models to the load of one training record, a row for each.
  Matrix run(const Models& models, const TrainingRecord& sample) const;
  // For each training record, the weighted sums of products of the rows that `rows` makes from it.
  std::vector<Matrix> products(const std::function<Matrix(const TrainingRecord&)>& rows) const;
};

Matrix sum_of(const std::vector<Matrix>& matrices);

// The linear model that best matches the responses, from a grid of all the frequencies that they
// can show. If `plain`, its response is its displacement.
Model best_linear_model(const TrainingSet& training, bool plain);

// Models of different kinds from which to start the search.
std::vector<Model> first_guesses(const TrainingSet& training);

// The typical peaks of the analysed loads and responses.
struct Sizes {
  double load, response;
};

struct Prediction {
  Vector peaks;   // of every record; that of an analysed one is as if the fit had not seen it
  double misfit;  // the root mean square error of the histories, relative to their size
};

// Each record is scaled by its factor, and `lengths` are the samples over which its peak is taken.
Prediction predict_peaks(const std::vector<Record>& records, const Vector& factors,
                         const Indices& lengths, const TrainingSet& training, Sizes sizes,
                         const Context& context);

}  // namespace randvib::reduction

#endif
