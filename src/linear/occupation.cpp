#include "linear/occupation.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace randvib::linear {
namespace {

// The bits of positive doubles are in order, and the leading ones count octaves and their parts.
std::uint64_t bits_of(double value) {
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

double from_bits(std::uint64_t bits) {
  double value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

// The two points and weights that share a distribution's moments up to the third.
void add_gauss_points(const std::array<double, 4>& moments, double origin, double width,
                      Heights& heights) {
  const double time = moments[0], mean = moments[1] / time;
  const double variance = moments[2] / time - mean * mean;
  if (variance < 1e-6) return heights.add(origin + width * mean, time);
  const double third = moments[3] / time - mean * (3 * variance + mean * mean);
  const double lean = third / (2 * variance), spread = std::sqrt(lean * lean + variance);
  heights.add(origin + width * (mean + lean + spread), time * (1 - lean / spread) / 2);
  heights.add(origin + width * (mean + lean - spread), time * (1 + lean / spread) / 2);
}

}  // namespace

void Heights::add(double at, double duration) {
  height.push_back(at);
  time.push_back(duration);
}

void Heights::pad() {
  while (height.size() % kNodePadding != 0) add(0, 0);
}

Occupation::Occupation(double top, int bits, int octaves)
    : shift_(52 - bits), count_(octaves << bits), top_(std::max(top, 1e-200)) {
  first_key_ = (bits_of(top_) >> shift_) + 1 - count_;
  bottom_ = edge_of(0);
  for (std::vector<Cell>& side : sides_) side.resize(count_);
}

int Occupation::cell_of(double size) const {
  return static_cast<int>((bits_of(size) >> shift_) - first_key_);
}

double Occupation::edge_of(int cell) const { return from_bits((first_key_ + cell) << shift_); }

void Occupation::add_within(Cell& cell, int index, double low, double high, double duration) const {
  const double edge = edge_of(index), per_width = 1 / (edge_of(index + 1) - edge);
  const double a = (low - edge) * per_width, b = (high - edge) * per_width;
  cell.moments[0] += duration;
  cell.moments[1] += duration * (a + b) * 0.5;
  cell.moments[2] += duration * (a * a + a * b + b * b) * (1.0 / 3);
  cell.moments[3] += duration * (a + b) * (a * a + b * b) * 0.25;
}

void Occupation::add_below(bool negative, double size, double duration) {
  time_below_ += duration;
  area_below_ += (negative ? -size : size) * duration;
}

void Occupation::add_one_side(bool negative, double low, double high, double duration) {
  if (high <= bottom_) return add_below(negative, (low + high) / 2, duration);
  std::vector<Cell>& cells = sides_[negative];
  const int last = cell_of(high);
  if (low >= edge_of(last)) return add_within(cells[last], last, low, high, duration);
  const double density = duration / (high - low);
  if (low < bottom_) add_below(negative, (low + bottom_) / 2, density * (bottom_ - low));
  low = std::max(low, bottom_);
  const int first = cell_of(low);
  if (first == last) return add_within(cells[last], last, low, high, density * (high - low));
  add_within(cells[last], last, edge_of(last), high, density * (high - edge_of(last)));
  add_within(cells[first], first, low, edge_of(first + 1), density * (edge_of(first + 1) - low));
  if (last - first > 1) {
    cells[last - 1].density_change += density;
    cells[first].density_change -= density;
  }
}

void Occupation::add_segment(double from, double to, double duration) {
  const double a = std::min(std::abs(from), top_), b = std::min(std::abs(to), top_);
  if ((from < 0) == (to < 0)) {
    add_one_side(from < 0, std::min(a, b), std::max(a, b), duration);
  } else {
    add_one_side(from < 0, 0, a, duration * a / (a + b));
    add_one_side(to < 0, 0, b, duration * b / (a + b));
  }
}

// A chord lies inside its arc. Moving its ends out by a twelfth of the second difference makes the
// mean error 0, and so the error of any smooth integral is of fourth order.
void Occupation::add_response(const ImpulseResponse& response, double end, int segments,
                              const Context& context, double done) {
  for (std::size_t panel = 0; panel < response.panels() && response.edges[panel] < end; ++panel) {
    if (panel % 256 == 0) context.report(done);
    const double length = response.length(panel);
    const double step = std::min(1.0, (end - response.edges[panel]) / length) / segments;
    Polynomial chords = response.on(panel);
    const Polynomial bend = chords.derivative().derivative();
    for (int k = 0; k <= kPanelDegree; ++k) {
      chords.coefficients[k] -= step * step / 12 * bend.coefficients[k];
    }
    double from = chords(0);
    for (int i = 1; i <= segments; ++i) {
      const double to = chords(i * step);
      add_segment(from, to, step * length);
      from = to;
    }
  }
}

Heights Occupation::heights() const {
  Heights result;
  std::array<double, 2> density{};
  for (int index = count_ - 1; index >= 0; --index) {
    const double edge = edge_of(index), width = edge_of(index + 1) - edge;
    for (int side = 0; side < 2; ++side) {
      Cell cell = sides_[side][index];
      density[side] += cell.density_change;
      add_within(cell, index, edge, edge + width, std::max(density[side], 0.0) * width);
      const double sign = side == 0 ? 1 : -1;
      if (cell.moments[0] > 0) add_gauss_points(cell.moments, sign * edge, sign * width, result);
    }
  }
  if (time_below_ > 0) result.add(area_below_ / time_below_, time_below_);
  result.pad();
  return result;
}

int bits_to_resolve(double sharpness) {
  return static_cast<int>(std::ceil(std::log2(std::max(64.0, 4 * sharpness))));
}

// A short response can afford more, and needs them: its ends are of third order only.
int segments_to_resolve(int bits, const ImpulseResponse& response) {
  const double affordable = std::clamp(2e4 / response.panels(), 32.0, 256.0);
  return static_cast<int>(affordable * std::exp2((bits - 6) / 2.0));
}

}  // namespace randvib::linear
