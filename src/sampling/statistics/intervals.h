// Intervals for samples that may be too small for the normal law.
#ifndef RANDVIB_SAMPLING_STATISTICS_INTERVALS_H
#define RANDVIB_SAMPLING_STATISTICS_INTERVALS_H

namespace randvib::sampling {

// The 97.5% point of Student's law, for any positive degrees of freedom.
double student95(double freedom);

// A variance is a sum of one term from each path. All but `carriers` are relative to it.
struct VarianceScatter {
  double standard_error = 0;
  double large_term = 0;  // the size of the terms that make up the standard error
  double carriers = 0;    // how many such terms there are, in effect
};

// The 95% half-width of a variance, relative to it: the upper and longer side. A sample is most
// often wrong by lacking its few largest terms, so this is the score interval for a Poisson number
// of them. It is never narrower than the interval for normal paths.
double variance_half_width(const VarianceScatter& scatter);

// How far above an estimate its 95% score interval reaches, given its standard error and the size
// of the rare terms in it.
double score_half_width(double standard_error, double large_term, double quantile);

// Whether a variance rests on so few paths that those not seen may matter more than its interval
// allows.
bool rests_on_few_paths(const VarianceScatter& scatter, double kurtosis);

}  // namespace randvib::sampling

#endif
