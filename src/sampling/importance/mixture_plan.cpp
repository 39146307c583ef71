// Chooses the times at which to seek design points, and fills the gaps between them.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <map>
#include <set>

#include "core/errors.h"
#include "core/parallel.h"
#include "sampling/importance/design_search.h"
#include "sampling/importance/mixture.h"
#include "sampling/rare/scout.h"
#include "sampling/rare/structure.h"

namespace randvib::sampling {
namespace {

// Squared lengths above the least: of a centre, and of a point that helps to place one.
// Beyond the last, no point is sought.
constexpr double kKeptSquare = 16, kFollowedSquare = 22, kLongestSquare = 300;
// A centre's share goes as exp(-kTempering square), which favours the rarer ones a little.
constexpr double kTempering = 0.4;
// Cosines between neighbours. Under the first another is sought between them, and under the second
// nothing is interpolated.
constexpr double kCloseNeighbours = 0.6, kRelatedNeighbours = 0.2;
constexpr std::size_t kFilledCentres = 4, kFewestAnchors = 5, kMostAskedAnchors = 24;
constexpr std::ptrdiff_t kFilledAtOnce = 12;
constexpr int kMostAnchorRounds = 7;
constexpr std::size_t kMostAnchors = 4096;
// The search starts where trial paths are within this factor of their nearest, in deviations.
constexpr double kFarInTrials = 1.8;
// An output may reach the barrier in several ways, such as after more cycles or fewer. Two design
// points are of one branch if their cosine is over this, once they are shifted to the same step.
constexpr double kSameBranch = 0.93;
constexpr std::size_t kMostBranches = 3;
// The search follows a path so many times as far as the barrier.
constexpr double kSearchedReach = 3;

// The design points of one output and side, by their steps.
struct Track {
  int output, side;
  std::vector<std::size_t> candidates;
  std::map<std::size_t, DesignPoint> points{};
  bool has_stalled = false;
};

double cosine(const DesignPoint& a, const DesignPoint& b) {
  return a.variates.empty() || b.variates.empty()
             ? 0
             : dot(a.variates, b.variates) / std::sqrt(a.square * b.square);
}

Job searched_job(Job job, const Scout& scout) {
  double low = kInfinity, high = -kInfinity;
  for (const Vector& means : scout.mean) {
    low = std::min(low, *std::min_element(means.begin(), means.end()));
    high = std::max(high, *std::max_element(means.begin(), means.end()));
  }
  Barrier& barrier = job.barriers[0];
  barrier = {high - kSearchedReach * std::abs(high - barrier.lower),
             low + kSearchedReach * std::abs(barrier.upper - low)};
  return job;
}

class MixturePlanner {
 public:
  MixturePlanner(const Job& job, const Plan& plan, const SpectralBases& bases, double depth,
                 const Context& context)
      : job_(job),
        context_(context),
        depth_(depth),
        parity_(job.system.parameters.empty() ? symmetry_of(job, false) : Parity::none),
        scout_(job, plan, bases, Stepping::Kind::by_formulas, context),
        searched_(searched_job(job, scout_)),
        setting_(searched_, plan, bases, context, 1, {Stepping::Kind::by_formulas, true}),
        looks_(setting_),
        steppers_(stepper_factory(setting_)),
        shifter_(steppers_()),
        least_(job.times.size(), kInfinity) {
    for (int j = 0; j < job.watched; ++j) {
      for (const int side : failing_sides(job)) {
        if (side > 0 || parity_ != Parity::odd) tracks_.push_back({j, side, candidates(j)});
      }
    }
    shifter_->start(zeros_.start());
    while (shifter_->next()) context.report(0);
    for (Track& track : tracks_) begin(track);
    solve_pending();
    for (std::size_t k = 0, count = tracks_.size(); k < count; ++k) branch(k);
    for (int round = 1; round == 1 || !pending_.empty(); ++round) {
      solve_pending();
      drop_repeats();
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
      if (track.has_stalled) made.unsolved = track.output;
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
      if (taken > 0 && (count - 1 - i) % (1 + count / kMostAskedAnchors) == 0)
        steps.insert(taken - 1);
    }
    return {steps.begin(), steps.end()};
  }

  DesignPoint* seek(Track& track, std::size_t step) {
    const DesignPoint wanted{track.output, track.side, step, level_of(job_, track.side),
                             looks_.time_after(step)};
    const auto [place, is_new] = track.points.try_emplace(step, wanted);
    if (is_new) pending_.push_back(&place->second);
    return &place->second;
  }

  // Evenly over the times at which the trial paths came near, and at the nearest in each gap.
  void begin(Track& track) {
    const std::vector<std::size_t>& all = track.candidates;
    const std::size_t wanted = std::max(kFewestAnchors, kLanes / tracks_.size() - 1);

    const auto distance = [&](std::size_t step) {
      return track.side * (level_of(job_, track.side) - scout_.mean[track.output][step]) /
             scout_.sd[track.output][step];
    };
    const auto is_nearer = [&](std::size_t a, std::size_t b) { return distance(a) < distance(b); };
    Vector nearest(least_.size(), kInfinity);
    for (const std::size_t step : all)
      nearest[looks_.time_after(step)] = std::min(nearest[looks_.time_after(step)], distance(step));
    for (std::size_t i = 1; i < nearest.size(); ++i)
      nearest[i] = std::min(nearest[i], nearest[i - 1]);
    std::vector<std::size_t> near;
    std::copy_if(all.begin(), all.end(), std::back_inserter(near), [&](std::size_t step) {
      return !(distance(step) > kFarInTrials * std::abs(nearest[looks_.time_after(step)]));
    });
    const std::size_t stride = (near.size() + wanted - 1) / wanted;
    for (std::size_t first = 0; first < near.size(); first += stride)
      seek(track,
           *std::min_element(&near[first], near.data() + std::min(first + stride, near.size()),
                             is_nearer));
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
      throw UnsuitedError(message("Failure is likely at more than ", kMostAnchors,
                                  " times and variables, each of which needs a design point. Ask "
                                  "about earlier `times`, or use splitting()."));
    std::stable_sort(pending_.begin(), pending_.end(),
                     [](const DesignPoint* a, const DesignPoint* b) { return a->step < b->step; });
    for (DesignPoint* point : pending_) {
      point->hopeless = std::min(reference(point->step) + kHopelessSquare, kLongestSquare);
      point->is_reached = !point->variates.empty();
    }
    const std::size_t blocks = (pending_.size() + kLanes - 1) / kLanes;
    std::atomic<std::size_t> taken{0};
    run_tasks(std::min<std::size_t>(blocks, context_.threads), context_,
              [&](std::size_t /*thread*/, const Context& own) {
                DesignSearch search(setting_, steppers_, own);
                for (std::size_t k = taken++; k < blocks; k = taken++) {
                  // The short block takes the earliest steps, which cost least.
                  const auto end = pending_.end() - static_cast<std::ptrdiff_t>(k * kLanes);
                  const std::vector<DesignPoint*> points(
                      end - std::min<std::ptrdiff_t>(kLanes, end - pending_.begin()), end);
                  search.solve(points);
                }
              });
    for (const DesignPoint* point : pending_) {
      for (std::size_t i = looks_.time_after(point->step); i < least_.size(); ++i)
        least_[i] = std::min(least_[i], point->square);
    }
    pending_.clear();
  }

  Vector shifted(const DesignPoint& point, std::size_t step) const {
    return shifter_->shifted(point.variates, point.step, step,
                             zeros_.white_places().size() / setting_.grid.size());
  }

  bool is_same_branch(const DesignPoint& a, const DesignPoint& b) const {
    const double overlap = dot(shifted(a, b.step), b.variates) / std::sqrt(a.square * b.square);
    return (parity_ == Parity::even ? std::abs(overlap) : overlap) > kSameBranch;
  }

  // Searches from 0 end on different branches. Each of the best gets a track of its own, which
  // keeps the points that are on it, and is sought afresh at the others' steps.
  void branch(std::size_t number) {
    tracks_[number].has_stalled = is_unsolved(tracks_[number]);
    std::map<std::size_t, DesignPoint> found = std::exchange(tracks_[number].points, {});
    std::vector<const DesignPoint*> left;
    for (const auto& [step, point] : found) {
      if (is_within(point, kFollowedSquare)) left.push_back(&point);
    }
    std::stable_sort(left.begin(), left.end(), [](const DesignPoint* a, const DesignPoint* b) {
      return a->square < b->square;
    });
    const std::vector<const DesignPoint*> all = left;
    for (std::size_t count = 0; count < kMostBranches && !left.empty(); ++count) {
      const DesignPoint& seed = *left[0];
      if (count > 0 && !is_within(seed, kKeptSquare / 2)) break;
      Track& track =
          count == 0
              ? tracks_[number]
              : tracks_.emplace_back(Track{seed.output, seed.side, tracks_[number].candidates});
      for (const DesignPoint* point : all) {
        if (point == &seed || is_same_branch(seed, *point)) {
          track.points.emplace(point->step, *point);
          left.erase(std::remove(left.begin(), left.end(), point), left.end());
        } else {
          seek(track, point->step)->variates = shifted(seed, point->step);
        }
      }
    }
  }

  // Two branches may end at one point.
  void drop_repeats() {
    for (auto track = tracks_.begin(); track != tracks_.end(); ++track) {
      for (auto other = tracks_.begin(); other != track; ++other) {
        if (other->output != track->output || other->side != track->side) continue;
        for (auto& [step, point] : track->points) {
          const auto twin = other->points.find(step);
          if (twin == other->points.end() || cosine(point, twin->second) < kSameBranch) continue;
          point.variates.clear();
          point.square = kInfinity;
        }
      }
    }
  }

  // Fills the gaps beside the points that matter. Either end may be null, at an end of the run.
  void fill(Track& track, const DesignPoint* before, const DesignPoint* after) {
    const DesignPoint* better =
        before == nullptr || (after != nullptr && after->square < before->square) ? after : before;
    if (better == nullptr || !is_within(*better, kKeptSquare)) return;
    const auto start = [&](std::size_t step) {
      seek(track, step)->variates = shifted(*better, step);
    };
    const std::vector<std::size_t>& all = track.candidates;
    const auto first =
        before == nullptr ? all.begin() : std::upper_bound(all.begin(), all.end(), before->step);
    const auto last =
        after == nullptr ? all.end() : std::lower_bound(first, all.end(), after->step);
    const bool is_inner = before != nullptr && after != nullptr &&
                          is_within(*before, kFollowedSquare) && is_within(*after, kFollowedSquare);
    const std::ptrdiff_t count = is_inner ? last - first : std::min(last - first, kFilledAtOnce);
    std::for_each_n(better == before ? first : last - count, count, start);
    if (!is_inner || count > 0 || !is_within(*better, kKeptSquare / 2)) return;
    // A gap is halved twice at most.
    const std::size_t gap = after->step - before->step;
    if (gap > 1 && last != all.begin() && 3 * gap > *last - *std::prev(last) &&
        cosine(*before, *after) < kCloseNeighbours)
      start(before->step + gap / 2);
  }

  void refine(Track& track) {
    std::vector<DesignPoint*> known{nullptr};
    for (auto& [step, point] : track.points) {
      // An even output does not tell a design point from its negative.
      if (parity_ == Parity::even && known.back() != nullptr && cosine(*known.back(), point) < 0)
        add_scaled(point.variates, -2, Vector(point.variates));
      known.push_back(&point);
    }
    known.push_back(nullptr);
    for (std::size_t k = 1; k < known.size(); ++k) fill(track, known[k - 1], known[k]);
  }

  bool is_unsolved(const Track& track) const {
    double found = kInfinity, stuck = kInfinity;
    for (const auto& [step, point] : track.points) {
      found = std::min(found, point.square);
      stuck = std::min(stuck, point.stuck);
    }
    return found == kInfinity && stuck > 0 &&
           stuck < std::min(least_.back() + kKeptSquare / 2, kLongestSquare);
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
      const DesignPoint* left =
          std::exchange(before, is_within(point, kFollowedSquare) ? &point : nullptr);
      if (before == nullptr) continue;
      const auto column = static_cast<double>(made.points.columns++);
      made.points.rows = static_cast<int>(point.variates.size());
      made.points.values.insert(made.points.values.end(), point.variates.begin(),
                                point.variates.end());
      const double overlap = left == nullptr ? 0 : cosine(*left, point);
      const std::size_t count = overlap < kRelatedNeighbours ? 1 : std::min(gap, kFilledCentres);
      add({column, 1, column, 0, point.square, 0}, step, 1.0 * gap / count);
      for (std::size_t k = 1; k < count; ++k) {
        const double s = 1.0 * k / count, first = std::sqrt(left->square),
                     second = std::sqrt(point.square);
        const double length = first + s * (second - first),
                     scale = length / std::sqrt(1 - 2 * s * (1 - s) * (1 - overlap));
        add({column - 1, scale * (1 - s) / first, column, scale * s / second, length * length, 0},
            step - gap + k * gap / count, 1.0 * gap / count);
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
  Variates zeros_;
  const std::unique_ptr<Stepper> shifter_;
  Vector least_;  // squared length, by each time
  std::deque<Track> tracks_;
  std::vector<DesignPoint*> pending_;
  std::size_t sought_ = 0;
};

}  // namespace

Mixture find_mixture(const Job& job, const Plan& plan, const SpectralBases& bases, RareGoal goal,
                     const Context& context) {
  return MixturePlanner(job, plan, bases, goal.depth, context).mixture();
}

}  // namespace randvib::sampling
