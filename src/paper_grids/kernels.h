// The vector kernel of paper_grids/plane.cpp. Included once a target by core/each_target.h.

// The bracket of Eq. 21 or 24 of Di Matteo and Pirrotta (2024), in a range of rows: each value plus
// `intensity` times its second difference, its first difference and itself, with the factors in
// `bracket`. Eq. 21 has only the first of them. Returns the mass that this makes.
inline double apply_bracket(const std::vector<grid::Field>& bracket, double intensity,
                            const grid::Field& from, grid::Field& to, int first_row, int end_row) {
  const bool fourth = bracket.size() > 1;
  const int span = from.span();
  Real made{};
  for (int i = first_row; i < end_row; ++i) {
    const double *in = from.row(i), *curvature = bracket[0].row(i);
    const double *slope = bracket[fourth ? 1 : 0].row(i), *level = bracket.back().row(i);
    double* out = to.row(i);
    for (int j = -1; j < span - 1; j += kWidth) {
      const Real below = load(in + j - 1), here = load(in + j), above = load(in + j + 1);
      Real change = load(curvature + j) * (below + above - 2.0 * here);
      if (fourth) change += load(slope + j) * (above - below) + load(level + j) * here;
      store(out + j, here + intensity * change);
      made += change;
    }
  }
  return intensity * sum_lanes(made);
}
