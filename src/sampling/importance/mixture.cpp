#include "sampling/importance/mixture.h"

#include <algorithm>
#include <cmath>

#include "core/lanes_algebra.h"
#include "sampling/importance/variates.h"
#include "sampling/rare/population.h"
#include "sampling/stepping/scheme.h"

#define RANDVIB_KERNELS "sampling/importance/mixture_kernels.h"
#include "core/each_target.h"

namespace randvib::sampling {
namespace {

// Three moves of one block make a level of the audit.
constexpr std::size_t kAuditedPaths = 4 * kLanes, kAuditSeeds = kLanes;
constexpr int kMostAuditLevels = 60;

// The density of the plain law over that of the mixture.
Lanes weights_of(const Mixture& mixture, const std::vector<Lanes>& variates) {
  std::vector<Lanes> products(mixture.points.columns);
  multiply_into({variates[0].data(), kLanes, mixture.points.rows, 1, kLanes}, mixture.points,
                {products[0].data(), kLanes});
  Lanes sum = RANDVIB_DISPATCH(mixture_density)(mixture, products);
  for (double& value : sum) value = 1 / value;
  return sum;
}

// The variates of a block again, for steps half as long. Each white one is split by a fresh draw.
class HalvedNoise final : public NormalSource {
 public:
  // `loads` is 0 for variates that stay whole.
  HalvedNoise(const std::vector<Lanes>& rows, const std::vector<std::size_t>& places,
              std::size_t loads, NormalSource& fresh)
      : rows_(rows), places_(places), fresh_(fresh), parts_(loads) {}

  void normals(Lanes& out) override {
    const std::size_t loads = parts_.size(), k = drawn_++;
    out = rows_[places_[loads == 0 ? k : k / (2 * loads) * loads + k % loads]];
    if (loads == 0) return;
    const bool is_first = k / loads % 2 == 0;
    if (is_first) fresh_.normals(parts_[k % loads]);
    add_scaled(&out, is_first ? 1 : -1, &parts_[k % loads], 1);
    for (double& value : out) value *= std::sqrt(0.5);
  }

 private:
  const std::vector<Lanes>& rows_;
  const std::vector<std::size_t>& places_;
  NormalSource& fresh_;
  std::vector<Lanes> parts_;
  std::size_t drawn_ = 0;
};

struct Stepped {
  Stepped(const Job& job, const Plan& plan, const SpectralBases& bases, const Context& context,
          int split)
      : setting(job, plan, bases, context, split, {Stepping::Kind::by_formulas}),
        steppers(stepper_factory(setting)) {}

  Setting setting;
  StepperFactory steppers;
};

class MixtureSampler {
 public:
  // `halved` may be null.
  MixtureSampler(const Stepped& whole, const Stepped* halved, const Mixture& mixture,
                 const Context& /*context*/)
      : job_(whole.setting.job),
        looks_(whole.setting),
        mixture_(mixture),
        cumulative_(cumulative_shares(mixture.centres)),
        stepper_(whole.steppers()),
        finer_(halved == nullptr ? nullptr : halved->steppers()) {}

  Batches sample(std::uint64_t block, const Context& context) {
    draw(block);
    const Lanes weights = weights_of(mixture_, variates_.rows);
    stepper_->start(variates_.start());
    std::vector<Lanes> estimates(looks_.steps.size());
    add_failures(*stepper_, 1, weights, finer_ ? -1 : 1, estimates, context);
    Batches batches;
    batches.unresolved = {0};
    for (int lane = 0; lane < kLanes && !finer_; ++lane) {
      if (estimates.back()[lane] > 0) batches.weights.push_back(weights[lane]);
      if (stepper_->fate[lane] == Fate::unresolved) batches.unresolved[0] += weights[lane] / kLanes;
    }
    if (finer_) {
      BlockStreams fresh(job_.seed, block * kLanes, Purpose::bridge);
      HalvedNoise white(variates_.rows, variates_.white_places(), white_loads_of(job_).size(),
                        fresh);
      HalvedNoise other(variates_.rows, variates_.other_places(), 0, fresh);
      finer_->start({&white, &other, &fresh, 0, 0});
      add_failures(*finer_, 2, weights, 1, estimates, context);
    }
    batches.add(looks_, estimates);
    return batches;
  }

 private:
  // A mirrored centre is never drawn: its paths are the negatives of these, and weigh the same.
  void draw(std::uint64_t block) {
    constexpr int kRowsAtOnce = 16;
    const Matrix& points = mixture_.points;
    variates_.draw(points.rows, job_.seed, block);
    Stream stream(job_.seed, block, Purpose::selection);
    const auto drawn = draw_stratified(cumulative_, stream);
    for (int base = 0; base < points.rows; base += kRowsAtOnce) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const MixtureCentre& centre = mixture_.centres[drawn[lane]];
        const double *first = &points(0, static_cast<int>(centre.first)),
                     *second = &points(0, static_cast<int>(centre.second));
        for (int row = base; row < std::min(base + kRowsAtOnce, points.rows); ++row)
          variates_.rows[row][lane] +=
              centre.first_factor * first[row] + centre.second_factor * second[row];
      }
    }
  }

  void add_failures(Stepper& stepper, std::size_t split, const Lanes& weights, double sign,
                    std::vector<Lanes>& estimates, const Context& context) const {
    Exits exits(job_);
    Lanes failed{};
    const auto note = [&](std::size_t /*barrier*/, int lane) {
      failed[lane] = sign * weights[lane];
    };
    exits.update(stepper, note);
    for (std::size_t look = 0, steps = 0; look < estimates.size(); ++look) {
      for (; steps < split * looks_.steps[look]; ++steps) {
        if (steps % 64 == 0) context.report(0);
        stepper.next();
        if (job_.side != 0) exits.update(stepper, note);
      }
      exits.update(stepper, note);
      add_scaled(&estimates[look], 1, &failed, 1);
    }
  }

  const Job& job_;
  const Looks looks_;
  const Mixture& mixture_;
  const Vector cumulative_;
  std::unique_ptr<Stepper> stepper_, finer_;
  Variates variates_;
};

}  // namespace

Batches sample_mixture(const Job& job, const Plan& plan, const SpectralBases& bases,
                       const Mixture& mixture, bool halved, BlockRange blocks,
                       const Context& context) {
  const Stepped whole(job, plan, bases, context, 1);
  const auto finer = halved ? std::make_unique<Stepped>(job, plan, bases, context, 2) : nullptr;
  return sample_units<MixtureSampler>(blocks, context, whole, finer.get(), mixture);
}

Vector audit_mixture(Job job, const Plan& plan, const SpectralBases& bases, const Mixture& mixture,
                     const Context& context) {
  job.paths = kAuditedPaths;
  Barrier aim = job.barriers[0];
  if (job.side != 0) (job.side > 0 ? aim.lower : aim.upper) = -job.side * kInfinity;
  const Setting setting(job, plan, bases, context, 1, {Stepping::Kind::by_formulas});
  const Spread& spread = plan.spreads.at(job.times.size() - 1);
  const LevelFunction level(aim, spread.centre, spread.width);
  ConditionalSampler sampler(setting, {setting.grid.size()}, context, false);
  sampler.aim(0, [&](const Path& path) { return level(path.high[0], path.low[0]); });
  Population paths = sampler.independent();
  const auto is_higher = [](const auto& a, const auto& b) { return a->score > b->score; };
  for (int round = 0; round < kMostAuditLevels; ++round) {
    std::stable_sort(paths.begin(), paths.end(), is_higher);
    if (paths[kAuditSeeds - 1]->score >= 1) break;
    const double threshold = paths[kAuditSeeds]->score;
    paths.resize(kAuditSeeds);
    paths = sampler.conditional(paths, threshold);
  }
  paths.erase(
      std::remove_if(paths.begin(), paths.end(), [](const auto& path) { return path->score < 1; }),
      paths.end());
  Vector weights;
  std::vector<Lanes> rows(mixture.points.rows);
  for (std::size_t first = 0; first < paths.size(); first += kLanes) {
    const std::size_t used = std::min<std::size_t>(kLanes, paths.size() - first);
    for (std::size_t lane = 0; lane < used; ++lane) {
      for (std::size_t row = 0; row < rows.size(); ++row)
        rows[row][lane] = paths[first + lane]->variates[row];
    }
    const Lanes own = weights_of(mixture, rows);
    weights.insert(weights.end(), own.begin(), own.begin() + used);
  }
  return weights;
}

}  // namespace randvib::sampling
