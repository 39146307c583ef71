// Included once a target by core/each_target.h.

using namespace sampling;

// Over that of the plain law, from the products of the variates with each design point.
inline Lanes mixture_density(const Mixture& mixture, const std::vector<Lanes>& products) {
  Lanes sum{};
  for (const MixtureCentre& centre : mixture.centres) {
    const Lanes& first = products[static_cast<std::size_t>(centre.first)];
    const Lanes& second = products[static_cast<std::size_t>(centre.second)];
    const double factor = centre.share * std::exp(-centre.square / 2);
    for (int i = 0; i < kLanes; i += kWidth) {
      const Real ratio =
          exp(centre.first_factor * load(&first[i]) + centre.second_factor * load(&second[i]));
      store(&sum[i],
            load(&sum[i]) + factor * (mixture.mirrored ? 0.5 * (ratio + 1 / ratio) : ratio));
    }
  }
  return sum;
}
