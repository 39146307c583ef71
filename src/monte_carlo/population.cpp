#include "monte_carlo/population.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "core/errors.h"
#include "core/parallel.h"
#include "monte_carlo/engine.h"

namespace randvib {
namespace {

// Of moves, as Papaioannou et al. (2015) advise.
constexpr double kAcceptance = 0.44;

// The preconditioned Crank-Nicolson move, which keeps the normal law in any number of dimensions.
// Variates are rounded to what is stored, so a member is exactly what its variates make.
class Proposal final : public NormalSource {
 public:
  void start(const Member* const* parents, Member* children, int used, double spread,
             const BlockStreams& fresh) {
    parents_ = parents;
    children_ = children;
    used_ = used;
    spread_ = spread;
    fresh_ = fresh;
    drawn_ = 0;
  }

  void normals(Lanes& out) override {
    const std::size_t row = drawn_++ % kRows;
    if (row == 0) make_rows(drawn_ - 1);
    out = rows_[row];
  }

 private:
  // Several at a time, so that each member's variates are read and written in runs.
  static constexpr std::size_t kRows = 16;

  void make_rows(std::size_t first) {
    for (Lanes& row : rows_) fresh_.normals(row);
    const double keep = std::sqrt(1 - spread_ * spread_);
    for (int lane = 0; lane < used_; ++lane) {
      std::array<float, kRows> made;
      const Member* parent = parents_[lane];
      for (std::size_t k = 0; k < kRows; ++k) {
        const double fresh = rows_[k][lane];
        made[k] = static_cast<float>(
            parent == nullptr ? fresh : keep * parent->variates[first + k] + spread_ * fresh);
        rows_[k][lane] = made[k];
      }
      std::vector<float>& variates = children_[lane].variates;
      if (first == 0 && parent != nullptr) variates.reserve(parent->variates.size());
      variates.insert(variates.end(), made.begin(), made.end());
    }
  }

  const Member* const* parents_ = nullptr;
  Member* children_ = nullptr;
  int used_ = 0;
  double spread_ = 1;
  BlockStreams fresh_;
  std::size_t drawn_ = 0;
  std::array<Lanes, kRows> rows_{};
};

// An upper estimate of the variates that a path takes.
double variates_of(const Setting& setting) {
  const Job& job = setting.job;
  double per_step = job.watches_driven() ? 3 : 1;
  if (!job.system.matrix.empty()) per_step += job.system.size() - 1;
  double count = job.system.size() +
                 (job.load.white.empty() ? 0 : per_step * static_cast<double>(setting.grid.size()));
  for (const SpectralBasis& basis : setting.schedule.bases) {
    const std::size_t segments = 1 + basis.coefficients / (basis.length - basis.fade + 1);
    count += static_cast<double>(2 * basis.bins.size() * segments);
  }
  return count;
}

}  // namespace

class Breeder::Worker {
 public:
  std::unique_ptr<Stepper> stepper;
  Proposal proposal;
  Member* children = nullptr;  // of the block in hand, if any
  int used = 0;
  std::size_t steps = 0, stretch = 0, look = 0;
  double unresolved = 0;
};

Breeder::Breeder(const Setting& setting, std::vector<std::size_t> looks, const Context& context)
    : setting_(setting),
      context_(context),
      looks_(std::move(looks)),
      steppers_(stepper_factory(setting)),
      workers_(context.threads),
      shuffler_(setting.job.seed, 0, Purpose::selection) {
  const double cells =
      setting.job.paths * (variates_of(setting) + 4 * static_cast<double>(looks_.size())) / 20;
  if (cells > context.max_cells) {
    throw LimitError(
        message("Keeping the noise of ", setting.job.paths, " paths takes ", cells,
                " cells, where the limit is ", context.max_cells,
                ". Lower `n`, give a longer `dt`, or raise the option randvib.max_cells."));
  }
}

Breeder::~Breeder() = default;

void Breeder::aim(std::size_t last_look, Score score) {
  last_look_ = last_look;
  score_ = std::move(score);
  spread_ = 0.6;
}

std::vector<Member> Breeder::propose(const Population& parents, double spread) {
  std::vector<const Member*> from(parents.size());
  std::transform(parents.begin(), parents.end(), from.begin(),
                 [](const auto& parent) { return parent.get(); });
  std::vector<Member> children(parents.size());
  std::atomic<std::size_t> next{0};
  const auto begin_block = [&](Worker& worker, std::size_t first) {
    if (!worker.stepper) worker.stepper = steppers_();
    worker.children = &children[first];
    worker.used = static_cast<int>(std::min<std::size_t>(kLanes, children.size() - first));
    worker.steps = worker.stretch = worker.look = 0;
    const std::uint64_t seed = setting_.job.seed, path = next_path_ + first;
    worker.proposal.start(&from[first], worker.children, worker.used, spread,
                          {seed, path, Purpose::chain});
    worker.stepper->start({&worker.proposal, &worker.proposal, &worker.proposal, seed, path});
  };
  const auto work = [&](std::size_t thread) {
    if (!workers_[thread]) workers_[thread] = std::make_unique<Worker>();
    Worker& worker = *workers_[thread];
    if (worker.children == nullptr) {
      const std::size_t first = next.fetch_add(kLanes);
      if (first >= children.size()) return false;
      begin_block(worker, first);
    }
    if (worker.steps < looks_[worker.look]) {
      worker.stepper->advance(setting_.grid.step(worker.steps++, worker.stretch));
      return true;
    }
    for (int lane = 0; lane < worker.used; ++lane) {
      worker.children[lane].high.push_back(worker.stepper->watch.high[lane]);
      worker.children[lane].low.push_back(worker.stepper->watch.low[lane]);
      worker.unresolved +=
          worker.look == last_look_ && worker.stepper->fate[lane] == Fate::unresolved;
    }
    if (++worker.look > last_look_) worker.children = nullptr;
    return true;
  };
  const std::size_t threads = std::min(workers_.size(), (children.size() + kLanes - 1) / kLanes);
  work_in_slices(
      threads, work, [this] { return progress; }, context_);
  for (const auto& worker : workers_)
    unresolved += worker ? std::exchange(worker->unresolved, 0) : 0;
  for (Member& child : children) child.score = score_(child);
  next_path_ += children.size();
  paths += static_cast<double>(children.size());
  return children;
}

Population Breeder::independent() {
  chain_of.clear();
  Population population;
  for (Member& member : propose(Population(static_cast<std::size_t>(setting_.job.paths)), 1)) {
    member.ancestor = population.size();
    chain_of.push_back(population.size());
    population.push_back(std::make_shared<const Member>(std::move(member)));
  }
  return population;
}

// The spread is fixed within a level, so that each chain keeps the conditional law exactly.
Population Breeder::conditional(const Population& seeds, double threshold) {
  // Which chains are the longer ones must not depend on their seeds.
  Population heads = seeds;
  for (std::size_t i = heads.size(); i > 1; --i) std::swap(heads[i - 1], heads[shuffler_.below(i)]);
  std::vector<Population> chains(heads.size());
  for (std::size_t c = 0; c < heads.size(); ++c) chains[c] = {heads[c]};
  double accepted = 0, tried = 0;
  for (auto left = static_cast<std::size_t>(setting_.job.paths) - heads.size(); left > 0;
       left -= heads.size()) {
    heads.resize(std::min(left, heads.size()));
    std::vector<Member> proposals = propose(heads, spread_);
    for (std::size_t c = 0; c < heads.size(); ++c, ++tried) {
      if (proposals[c].score > threshold) {
        proposals[c].ancestor = heads[c]->ancestor;
        heads[c] = std::make_shared<const Member>(std::move(proposals[c]));
        ++accepted;
      }
      chains[c].push_back(heads[c]);
    }
  }
  if (tried > 0)
    spread_ = std::min(0.9 * spread_ * std::exp(1.5 * (accepted / tried - kAcceptance)), 1.0);
  Population population;
  chain_of.clear();
  for (std::size_t c = 0; c < chains.size(); ++c) {
    population.insert(population.end(), chains[c].begin(), chains[c].end());
    chain_of.resize(population.size(), c);
  }
  return population;
}

}  // namespace randvib
