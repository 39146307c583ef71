// The loop of records/sweep.h. Included once a target by core/each_target.h.

// `stretches` has one more at the end, which gets the last state and the peaks of all.
inline void sweep(const records::SweptSteps& steps, const records::SweptLoad& record,
                  records::Stretch* stretches) {
  const double* const w = record.samples.data();
  const std::size_t count = record.steepest.size();
  for (int i = 0; i < records::kSwept; i += kWidth) {
    const auto own = [i](const records::Swept& values) { return &values[i]; };
    const Real p0 = load(own(steps.p[0])), p1 = load(own(steps.p[1])), p2 = load(own(steps.p[2])),
               p3 = load(own(steps.p[3]));
    const Real r0 = load(own(steps.rate[0])), r1 = load(own(steps.rate[1])),
               r2 = load(own(steps.rate[2])), r3 = load(own(steps.rate[3]));
    const Real damping = load(own(steps.damping));
    Real p{}, rate{}, all_pseudo{}, all_absolute{};
    for (std::size_t j = 0; j < count; ++j) {
      records::Stretch& stretch = stretches[j];
      const Mask moves = abs(p) + abs(rate) > records::kAtRest;
      p = moves ? p : Real{};
      rate = moves ? rate : Real{};
      store(&stretch.p[i], p);
      store(&stretch.rate[i], rate);
      Real pseudo{}, absolute{}, speed{}, bend{};
      for (std::size_t k = j * records::kStretch, end = record.end_of(j); k < end; ++k) {
        const Real acceleration = p + damping * rate;
        pseudo = max(abs(p), pseudo);
        absolute = max(abs(acceleration), absolute);
        speed = max(abs(rate), speed);
        bend = max(abs(w[k] - acceleration), bend);
        const Real next = p2 * w[k] + p3 * w[k + 1] + p0 * p + p1 * rate;
        rate = r2 * w[k] + r3 * w[k + 1] + r0 * p + r1 * rate;
        p = next;
      }
      pseudo = max(abs(p), pseudo);
      absolute = max(abs(p + damping * rate), absolute);
      const Real amplitude =
          (1.0 + damping) * bend + speed + record.steepest[j] * load(own(steps.per_radian));
      const Real curved = load(own(steps.by_bend)) * bend;
      store(&stretch.pseudo[i], pseudo);
      store(&stretch.absolute[i], absolute);
      store(&stretch.pseudo_margin[i], curved + load(own(steps.pseudo_by_amplitude)) * amplitude);
      store(&stretch.absolute_margin[i],
            curved + load(own(steps.absolute_by_amplitude)) * amplitude);
      all_pseudo = max(pseudo, all_pseudo);
      all_absolute = max(absolute, all_absolute);
    }
    store(&stretches[count].p[i], p);
    store(&stretches[count].rate[i], rate);
    store(&stretches[count].pseudo[i], all_pseudo);
    store(&stretches[count].absolute[i], all_absolute);
  }
}
