// All the standard normal variates behind a block of paths, in the order in which they are drawn.
#ifndef RANDVIB_SAMPLING_IMPORTANCE_VARIATES_H
#define RANDVIB_SAMPLING_IMPORTANCE_VARIATES_H

#include <array>
#include <vector>

#include "sampling/loads/forcing.h"

namespace randvib::sampling {

class Variates {
 public:
  Variates() = default;
  Variates(const Variates&) = delete;

  // A stepper then takes the rows from the first on. Those that it lacks are added, as 0.
  Draws start() {
    taken_ = 0;
    for (Reader& reader : readers_) reader.places.clear();
    return {&readers_[0], &readers_[1], &readers_[2], 0, 0};
  }

  void draw(std::size_t count, std::uint64_t seed, std::uint64_t block) {
    BlockStreams streams(seed, block * kLanes, Purpose::gaussian);
    rows.resize(count);
    for (Lanes& row : rows) streams.normals(row);
  }

  // The rows that the last run took as Draws::white and as Draws::other.
  const std::vector<std::size_t>& white_places() const { return readers_[0].places; }
  const std::vector<std::size_t>& other_places() const { return readers_[1].places; }

  std::vector<Lanes> rows;

 private:
  struct Reader final : NormalSource {
    explicit Reader(Variates& all) : owner(all) {}

    void normals(Lanes& out) override {
      if (owner.taken_ == owner.rows.size()) owner.rows.emplace_back();
      out = owner.rows[places.emplace_back(owner.taken_++)];
    }
    std::size_t place() const override { return owner.taken_; }

    Variates& owner;
    std::vector<std::size_t> places;
  };

  std::array<Reader, 3> readers_{Reader(*this), Reader(*this), Reader(*this)};
  std::size_t taken_ = 0;
};

}  // namespace randvib::sampling

#endif
