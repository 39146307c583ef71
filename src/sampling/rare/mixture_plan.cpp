// Chooses the times at which to seek design points, and fills the gaps between them.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <set>

#include "core/errors.h"
#include "core/parallel.h"
#include "sampling/rare/design_search.h"
#include "sampling/rare/mixture.h"
#include "sampling/rare/scout.h"
#include "sampling/rare/structure.h"

namespace randvib::sampling {
namespace {

// Squared lengths above the least: of a centre, of a point whose neighbours are sought, and of one
// that is given up. The last holds until any is found.
constexpr double kKeptSquare = 16, kFollowedSquare = 22, kHopelessSquare = 40, kLongestSquare = 300;
// A centre's share goes as exp(-kTempering square), which favours the rarer ones a little.
constexpr double kTempering = 0.4;
// Cosines between neighbours. Under the first another is sought between them, and under the second
// nothing is interpolated.
constexpr double kCloseNeighbours = 0.6, kRelatedNeighbours = 0.2;
constexpr std::size_t kFilledCentres = 4, kFewestAnchors = 5, kMostAskedAnchors = 24;
constexpr std::size_t kFilledAtOnce = 12;
constexpr int kMostAnchorRounds = 7;
constexpr std::size_t kMostAnchors = 4096;
// The search follows a path so many times as far as the barrier.
constexpr double kSearchedReach = 3;

// The design points of one output and side, by their steps.
struct Track {
  int output, side;
  std::vector<std::size_t> candidates;
  std::map<std::size_t, DesignPoint> points{};
};

double cosine(const DesignPoint& a, const DesignPoint& b) {
  return a.variates.empty() || b.variates.empty() ? 0 : dot(a.variates, b.variates) / std::sqrt(a.square * b.square);
}

Job searched_job(Job job, const Scout& scout) {
  double low = kInfinity, high = -kInfinity;
  for (const Vector& means : scout.mean) {
    low = std::min(low, *std::min_element(means.begin(), means.end()));
    high = std::max(high, *std::max_element(means.begin(), means.end()));
  }
  Barrier& barrier = job.barriers[0];
  barrier = {high - kSearchedReach * std::abs(high - barrier.lower), low + kSearchedReach * std::abs(barrier.upper - low)};
  return job;
}

class MixturePlanner {
 public:
  MixturePlanner(const Job& job, const Plan& plan, const SpectralBases& bases, double depth, const Context& context)
      : job_(job),
        context_(context),
        depth_(depth),
        parity_(job.system.parameters.empty() ? symmetry_of(job, false) : Parity::none),
        scout_(job, plan, bases, Stepping::Kind::by_formulas, context),
        searched_(searched_job(job, scout_)),
        setting_(searched_, plan, bases, context, 1, {Stepping::Kind::by_formulas, true}),
        looks_(setting_),
        steppers_(stepper_factory(setting_)),
        least_(job.times.size(), kInfinity) {
    for (int j = 0; j < job.watched; ++j) {
      for (const int side : failing_sides(job)) {
        if (side > 0 || parity_ != Parity::odd) tracks_.push_back({j, side, candidates(j)});
      }
    }
    for (Track& track : tracks_) begin(track);
    for (int round = 1; !pending_.empty(); ++round) {
      solve_pending();
      for (Track& track : tracks_) {
        if (round < kMostAnchorRounds) refine(track);
      }
    }
  }

  Mixture mixture() const {
    Mixture made;
    made.mirrored = parity_ != Parity::none;
    std::vector<std::size_t> times;
    for (const Track& track : tracks_) {
      add_centres(track, made, times);
      if (is_unsolved(track)) made.unsolved = track.output;
    }
    Vector masses;
    for (const MixtureCentre& centre : made.centres) masses.push_back(centre.share);
    share_among_times(masses, times, least_.size(), std::pow(depth_, 2 * kTempering));
    for (std::size_t k = 0; k < masses.size(); ++k) made.centres[k].share = masses[k];
    for (const double square : least_) made.rough.push_back(normal_above(std::sqrt(square)));
    return made;
  }

 private:
  std::vector<std::size_t> candidates(int output) const {
    std::set<std::size_t> steps(scout_.phases[output].begin(), scout_.phases[output].end());
    const std::size_t count = looks_.own.size();
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t taken = looks_.steps[looks_.own[i]];
      if (taken > 0 && (count - 1 - i) % (1 + count / kMostAskedAnchors) == 0) steps.insert(taken - 1);
    }
    return {steps.begin(), steps.end()};
  }

  DesignPoint* seek(Track& track, std::size_t step) {
    const DesignPoint wanted{track.output, track.side, step, level_of(job_, track.side)};
    const auto [place, is_new] = track.points.try_emplace(step, wanted);
    if (is_new) pending_.push_back(&place->second);
    return &place->second;
  }

  // Evenly, and where the trial paths came nearest in each gap.
  void begin(Track& track) {
    const std::vector<std::size_t>& all = track.candidates;
    const std::size_t wanted = std::max(kFewestAnchors, kLanes / tracks_.size() - 1);
    const std::size_t stride = (all.size() + wanted - 1) / wanted;
    const auto distance = [&](std::size_t step) {
      return track.side * (level_of(job_, track.side) - scout_.mean[track.output][step]) / scout_.sd[track.output][step];
    };
    const auto is_nearer = [&](std::size_t a, std::size_t b) { return distance(a) < distance(b); };
    for (std::size_t first = 0; first < all.size(); first += stride)
      seek(track, *std::min_element(&all[first], all.data() + std::min(first + stride, all.size()), is_nearer));
    seek(track, all.back());
  }

  // The least squared length that bears on the same times as a point at this step.
  double reference(std::size_t step) const {
    return std::min(least_[looks_.time_after(step)], least_.back() - 2 * std::log(depth_));
  }

  bool is_within(const DesignPoint& point, double margin) const {
    return point.square < kInfinity && point.square < reference(point.step) + margin;
  }

  void solve_pending() {
    sought_ += pending_.size();
    if (sought_ > kMostAnchors)
      throw UnsuitedError(message("Failure is likely at more than ", kMostAnchors, " times and variables, each of which needs a design point. Ask about earlier `times`, or use splitting()."));
    std::stable_sort(pending_.begin(), pending_.end(), [](const DesignPoint* a, const DesignPoint* b) { return a->step < b->step; });
    const std::size_t blocks = (pending_.size() + kLanes - 1) / kLanes;
    std::atomic<std::size_t> taken{0};
    run_tasks(std::min<std::size_t>(blocks, context_.threads), context_, [&](std::size_t /*thread*/, const Context& own) {
      DesignSearch search(setting_, steppers_, own);
      for (std::size_t k = taken++; k < blocks; k = taken++) {
        // The short block takes the earliest steps, which cost least.
        const auto end = pending_.end() - static_cast<std::ptrdiff_t>(k * kLanes);
        const std::vector<DesignPoint*> points(end - std::min<std::ptrdiff_t>(kLanes, end - pending_.begin()), end);
        Vector hopeless(points.size());
        for (std::size_t i = 0; i < points.size(); ++i) hopeless[i] = std::min(reference(points[i]->step) + kHopelessSquare, kLongestSquare);
        search.solve(points, hopeless);
      }
    });
    for (const DesignPoint* point : pending_) {
      for (std::size_t i = looks_.time_after(point->step); i < least_.size(); ++i) least_[i] = std::min(least_[i], point->square);
    }
    pending_.clear();
  }

  void refine(Track& track) {
    std::vector<DesignPoint*> known{nullptr};
    for (auto& [step, point] : track.points) known.push_back(&point);
    const std::vector<std::size_t>& all = track.candidates;
    for (std::size_t k = 1; k < known.size(); ++k) {
      const DesignPoint* before = known[k - 1];
      DesignPoint& after = *known[k];
      const auto matters = [&](double margin) { return is_within(after, margin) || (before != nullptr && is_within(*before, margin)); };
      const auto first = before == nullptr ? all.begin() : std::upper_bound(all.begin(), all.end(), before->step);
      const auto count = static_cast<std::size_t>(std::lower_bound(first, all.end(), after.step) - first);
      for (std::size_t i = 0, n = std::min(count, kFilledAtOnce); i < n && matters(kFollowedSquare); ++i)
        seek(track, first[static_cast<std::ptrdiff_t>((2 * i + 1) * count / (2 * n))]);
      if (before == nullptr || count > 0) continue;
      // An even output does not tell a design point from its negative.
      if (parity_ == Parity::even && cosine(*before, after) < 0) add_scaled(after.variates, -2, Vector(after.variates));
      if (after.step - before->step > 1 && matters(kKeptSquare / 2) && cosine(*before, after) < kCloseNeighbours &&
          sought_ + pending_.size() < kMostAnchors && is_halved_gap_wide(track, *before, after))
        seek(track, (before->step + after.step) / 2)->variates = midway(*before, after);
    }
  }

  // Two neighbours may lie on different branches, so a gap is halved twice at most.
  static bool is_halved_gap_wide(const Track& track, const DesignPoint& before, const DesignPoint& after) {
    const std::vector<std::size_t>& all = track.candidates;
    const auto next = std::lower_bound(all.begin(), all.end(), after.step);
    return next != all.begin() && 3 * (after.step - before.step) > *next - *std::prev(next);
  }

  static Vector midway(const DesignPoint& a, const DesignPoint& b) {
    const double overlap = cosine(a, b);
    if (overlap < kRelatedNeighbours) return {};
    Vector sum(a.variates.size());
    for (const DesignPoint* end : {&a, &b}) add_scaled(sum, 1 / std::sqrt(2 + 2 * overlap), end->variates);
    return sum;
  }

  bool is_unsolved(const Track& track) const {
    double found = kInfinity, stuck = kInfinity;
    for (const auto& [step, point] : track.points) {
      found = std::min(found, point.square);
      if (step + 1 == setting_.grid.size() || scout_.sd[track.output][step] * 2 > largest_size(scout_.sd[track.output])) stuck = std::min(stuck, point.stuck);
    }
    return found == kInfinity && stuck > 0 && stuck < std::min(least_.back() + kKeptSquare / 2, kLongestSquare);
  }

  // Each centre's `share` is left as its mass, and `times` gets the first time on which it bears.
  void add_centres(const Track& track, Mixture& made, std::vector<std::size_t>& times) const {
    const auto add = [&](MixtureCentre centre, std::size_t step, double steps) {
      if (centre.square >= reference(step) + kKeptSquare) return;
      centre.share = steps * std::exp(-kTempering * (centre.square - least_.back()));
      made.centres.push_back(centre);
      times.push_back(looks_.time_after(step));
    };
    const DesignPoint* before = nullptr;
    std::size_t last_step = 0;
    for (const auto& [step, point] : track.points) {
      const std::size_t gap = std::max<std::size_t>(step - std::exchange(last_step, step), 1);
      const DesignPoint* left = std::exchange(before, is_within(point, kFollowedSquare) ? &point : nullptr);
      if (before == nullptr) continue;
      const auto column = static_cast<double>(made.points.columns++);
      made.points.rows = static_cast<int>(point.variates.size());
      made.points.values.insert(made.points.values.end(), point.variates.begin(), point.variates.end());
      const double overlap = left == nullptr ? 0 : cosine(*left, point);
      const std::size_t count = overlap < kRelatedNeighbours ? 1 : std::min(gap, kFilledCentres);
      add({column, 1, column, 0, point.square, 0}, step, 1.0 * gap / count);
      for (std::size_t k = 1; k < count; ++k) {
        const double s = 1.0 * k / count, first = std::sqrt(left->square), second = std::sqrt(point.square);
        const double length = first + s * (second - first), scale = length / std::sqrt(1 - 2 * s * (1 - s) * (1 - overlap));
        add({column - 1, scale * (1 - s) / first, column, scale * s / second, length * length, 0}, step - gap + k * gap / count, 1.0 * gap / count);
      }
    }
  }

  const Job& job_;
  const Context& context_;
  const double depth_;
  const Parity parity_;
  const Scout scout_;
  const Job searched_;
  const Setting setting_;
  const Looks looks_;
  const StepperFactory steppers_;
  Vector least_;  // squared length, by each time
  std::vector<Track> tracks_;
  std::vector<DesignPoint*> pending_;
  std::size_t sought_ = 0;
};

}  // namespace

Mixture find_mixture(const Job& job, const Plan& plan, const SpectralBases& bases, RareGoal goal,
                     const Context& context) {
  return MixturePlanner(job, plan, bases, goal.depth, context).mixture();
}

}  // namespace randvib::sampling
