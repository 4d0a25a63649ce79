// The guided method: the paper's construction, with neighbours drawn in close to the proportions
// that uniform sampling would give. Weights are exact whatever the quality of that guess.
//
// Each hub takes the cheapest of three draws that is accurate for it: by degree, by fitted rates,
// or class by class. Cost: O(D) per hub, and an occasional fit that is quadratic in the number of
// distinct degrees.
#pragma once

#include "class_walk.hpp"
#include "odds.hpp"

namespace gpusample {

struct Guided {
  // Fits the odds of a whole sequence, once for all its samples.
  template <class Team>
  GPUSAMPLE_FN static void prepare(Team& team, const Batch& batch, i64 index, Arena arena) {
    const SequenceRecord sequence = batch.sequences[index];
    const Residual residual = load_residual(team, batch, sequence, arena);
    if (residual.complete() || hub_is_small(residual)) return;
    Odds odds(batch, arena);
    odds.guess(team, residual);
    odds.solver.run(team, residual, odds.fits, Effort{1e-4, 1000, 30});
    share_out(team, 1, residual.hub_degree + 1,
              [&](i32 degree) { batch.fits[sequence.table_offset + degree] = odds.fits[degree]; });
  }

  template <class Team, class Label>
  GPUSAMPLE_FN static double build(Team& team, const Batch& batch, const SequenceRecord& sequence,
                                   const Site<Label>& site, Progress progress, Arena& arena) {
    Odds odds(batch, arena);
    SkipLimits limits(batch, arena);
    const Residual& residual = progress.residual;
    if (!hub_is_small(residual)) odds.load(team, residual, batch.fits + sequence.table_offset);

    while (!residual.complete() && !team.cancelled()) {
      if (hub_is_small(residual)) {
        odds.forget();
        // These hubs have no limits, so the urn can borrow their memory.
        link_by_degree(team, site, progress, StubUrn{limits.ceiling, 0});
        continue;
      }
      const double hub_odds = odds.meet_hub(team, residual);
      if (residual.plainly_free() && hub_odds * hub_odds <= 2) {
        link_by_rate(team, site, progress, odds, hub_odds);
      } else {
        link_by_class(team, site, progress, odds, hub_odds, limits);
      }
    }
    site.serve(team, progress);
    return progress.weight.logarithm();
  }

 private:
  // Drawing by degree alone adds a variance of the order of D^4 / (1000 stubs) to ln w, over all
  // the hubs that are left.
  GPUSAMPLE_FN static bool hub_is_small(const Residual& residual) {
    if (residual.hub_degree == 1) return true;
    const i64 squared = static_cast<i64>(residual.hub_degree) * residual.hub_degree;
    return residual.stubs <= kUnbounded && residual.plainly_free() &&
           squared * squared <= 16 * residual.stubs;
  }

  // Serves the leader until `step` reports that it has finished.
  template <class Team, class Label, class Draw, class Step>
  GPUSAMPLE_FN static void run(Team& team, const Site<Label>& site, Progress& progress, Draw draw,
                               Step step) {
    struct {
      Progress progress;
      Draw draw;
      bool finished;
    } state{progress, draw, false};
    do {
      site.serve(team, state.progress);
      team.lead(state, [&] { state.finished = step(state.progress, state.draw); });
    } while (!state.finished && !team.cancelled());
    progress = state.progress;
  }

  // Goes on from hub to hub for as long as they are small.
  template <class Team, class Label>
  GPUSAMPLE_FN static void link_by_degree(Team& team, const Site<Label>& site, Progress& progress,
                                          StubUrn empty) {
    run(team, site, progress, empty, [&](Progress& now, StubUrn& urn) {
      Residual& residual = now.residual;
      const bool only_leaves = site.for_each_hub(residual, [&] {
        if (residual.hub_left == residual.hub_degree) urn.fill(residual);
        site.draw_links(now, urn, residual.hub_left);
        if (residual.hub_left > 0) return false;
        residual.finish_hub();
        return !residual.complete() && hub_is_small(residual);
      });
      if (only_leaves) site.match_leaves(now);
      return residual.complete() || !hub_is_small(residual);
    });
  }

  template <class Team, class Label>
  GPUSAMPLE_FN static void link_by_rate(Team& team, const Site<Label>& site, Progress& progress,
                                        Odds& odds, double hub_odds) {
    const RateUrn empty{odds.solver.spare(0), odds.solver.spare(1), 0, 0};
    odds.remove_hub(team, progress.residual, hub_odds,
                    [&](i32 degree, double link) { empty.rate[degree] = RateUrn::rate_for(link); });
    run(team, site, progress, empty, [&](Progress& now, RateUrn& urn) {
      Residual& residual = now.residual;
      if (residual.hub_left == residual.hub_degree) urn.fill(residual);
      site.draw_links(now, urn, residual.hub_left);
      if (residual.hub_left > 0) return false;
      residual.finish_hub();
      return true;
    });
  }

  template <class Team, class Label>
  GPUSAMPLE_FN static void link_by_class(Team& team, const Site<Label>& site, Progress& progress,
                                         Odds& odds, double hub_odds, SkipLimits& limits) {
    const Residual& residual = progress.residual;
    Moments part{0, 0};
    odds.remove_hub(team, residual, hub_odds, [&](i32 degree, double link) {
      if (residual.class_size(degree) == 0) return;
      const Moments own = Moments::of_class(residual.class_size(degree), link);
      part = Moments{part.mean + own.mean, part.variance + own.variance};
    });
    const Moments all{team.reduce(part.mean, Sum{}), team.reduce(part.variance, Sum{})};
    limits.scan(team, residual);
    run(team, site, progress, ClassWalk{hub_odds, all, residual.hub_degree + 1, 0},
        [&](Progress& now, ClassWalk& walk) { return walk.advance(site, now, odds.fits, limits); });
  }
};

}  // namespace gpusample
