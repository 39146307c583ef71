// Multiplies three columns, each of `count` entries, by I - tau (1, a, b)' (1, a, b).
inline void reflect_columns_kernel(double* first, double* second, double* third, int count,
                                   double tau, double a, double b) {
  int i = 0;
  for (; i + kWidth <= count; i += kWidth) {
    const Real x = load(first + i), y = load(second + i), z = load(third + i);
    const Real sum = tau * (x + a * y + b * z);
    store(first + i, x - sum);
    store(second + i, y - a * sum);
    store(third + i, z - b * sum);
  }
  for (; i < count; ++i) {
    const double sum = tau * (first[i] + a * second[i] + b * third[i]);
    first[i] -= sum;
    second[i] -= a * sum;
    third[i] -= b * sum;
  }
}
