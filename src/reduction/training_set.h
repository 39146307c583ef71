// The true analyses that a surrogate model is fitted to, and first guesses at that model.
#ifndef RANDVIB_REDUCTION_TRAINING_SET_H
#define RANDVIB_REDUCTION_TRAINING_SET_H

#include <functional>
#include <vector>

#include "reduction/surrogate_model.h"

namespace randvib::reduction {

// A load and its response, of one length and in their typical sizes.
struct TrainingRecord {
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

}  // namespace randvib::reduction

#endif
