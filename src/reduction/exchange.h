// Improves a set of samples by exchanging one member at a time for the best of a pool.
#ifndef RANDVIB_REDUCTION_EXCHANGE_H
#define RANDVIB_REDUCTION_EXCHANGE_H

#include "reduction/miss_products.h"

namespace randvib::reduction {

// Lowers the least value of p'(G + ridge I)p over probabilities p, until a sweep through all the
// members no longer does. The ridge is `evenness` times a typical square: a large one holds the
// probabilities equal, and a small one frees them. `members` are places in the pool.
Indices exchange(const MissProducts& products, Indices members, double evenness,
                 const Context& context);

}  // namespace randvib::reduction

#endif
