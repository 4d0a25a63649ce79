// The guided method: sequential importance sampling by the paper's construction, with a proposal
// that draws neighbours in close to the proportions that uniform sampling would give. Weights are
// exact whatever the quality of the proposal.
//
// Each hub takes the cheapest of three draws that is accurate for it: by degree, by fitted rates,
// or class by class. Cost: O(D) per hub, and an occasional fit that is quadratic in the number of
// distinct degrees.
#pragma once

#include "class_walk.hpp"
#include "peeling.hpp"

namespace gpusample {

template <class GraphKind>
struct Guided {
  using Kind = GraphKind;
  using State = Progress<Kind>;

  // Fits the odds of a whole sequence, once for all its samples.
  template <class Team, class Label>
  GPUSAMPLE_FN static void prepare(Team& team, const Batch& batch, i64 index, Scratch scratch,
                                   Label* labels) {
    const SequenceRecord sequence = batch.sequences[index];
    Kind residual =
        Kind::load(team, batch, sequence, scratch.hot, Kind::kHasDiagonal ? labels : nullptr);
    Odds<Kind> odds(batch, sequence, scratch.cold);
    typename Kind::Limits limits(batch, scratch.cold);
    team.lead(residual, [&] {
      for (residual.take_hub(); !residual.complete() && takes_everyone(residual);
           residual.finish_hub()) {
        link_to_everyone(residual);
      }
    });
    odds.prepare(team, residual, limits);
  }

  // Returns false if the graph had to be connected, and is not.
  template <class Team, class Label>
  GPUSAMPLE_FN static bool build(Team& team, const Batch& batch, const SequenceRecord& sequence,
                                 Site<Kind, Label> site, State& progress, Scratch& scratch) {
    Guide guide(batch, sequence, scratch);
    i32 core = 0;
    if constexpr (Kind::kSides == 1) {
      if (batch.connected) {
        guide.opening = false;
        core = peel(team, batch, site, progress, guide, scratch.cold);
      }
    }
    progress.residual.take_hub();
    while (!progress.residual.complete() && !team.cancelled())
      link_some(team, site, progress, guide);
    site.serve(team, progress);
    return core == 0 || team.cancelled() || holds_all(team, site, core);
  }

 private:
  // What a sample keeps from hub to hub.
  struct Guide {
    double* rates;  // these two are scratch, by degree
    double* reach;
    Odds<Kind> odds;
    typename Kind::Limits limits;
    DegreeClasses<Kind> classes;
    bool opening = true;  // so far every hub has had to link to every node

    GPUSAMPLE_FN Guide(const Batch& batch, const SequenceRecord& sequence, Scratch& scratch)
        : rates(scratch.hot.take<double>(batch.degree_capacity)),
          reach(scratch.hot.take<double>(batch.degree_capacity)),
          odds(batch, sequence, scratch.cold),
          limits(batch, scratch.cold),
          classes(batch, scratch.cold) {
      odds.start_sample();
    }
  };

  // Links the hub by the cheapest draw that will do, and any later hubs that the same one serves.
  template <class Team, class Label>
  GPUSAMPLE_GPU_STAGE static void link_some(Team& team, const Site<Kind, Label>& site,
                                            State& progress, Guide& guide) {
    Kind& residual = progress.residual;
    Odds<Kind>& odds = guide.odds;
    typename Kind::Limits& limits = guide.limits;
    if (odds.small_hubs()(residual)) {
      guide.opening = false;
      odds.forget();
      return link_by_degree(team, site, progress, guide);
    }
    FreeLinks free = limits.all_free(residual);
    free.by_diagonal = odds.heeds_diagonal();
    if (!residual.needs_no_scan()) free = limits.scan(team, residual, odds.heeds_diagonal());
    if (guide.opening && !takes_everyone(residual)) {
      guide.opening = false;
      odds.load(team, residual, free);
    }
    odds.meet_hub(team, residual, free);
    if (!takes_everyone(residual) && rates_will_do(residual, odds) &&
        (residual.needs_no_scan() || limits.allow_any_choice(team, residual))) {
      return link_by_rate(team, site, progress, guide);
    }
    if (residual.needs_no_scan()) limits.scan(team, residual, free.by_diagonal);
    guide.classes.list(team, residual, free, odds, limits);
    serve_leader(team, site, progress, ClassWalk<Kind>{guide.reach},
                 [&](State& now, ClassWalk<Kind>& walk) {
                   return walk.advance(site, now, guide.classes, limits);
                 });
    guide.classes.carry(team, residual, odds);
    finish_hub(team, residual);
  }

  // Attaches the leaves. Returns the number of nodes in the core, if that may fall apart.
  template <class Team, class Label>
  GPUSAMPLE_STAGE static i32 peel(Team& team, const Batch& batch, Site<Kind, Label>& site,
                                  State& progress, Guide& guide, Arena& arena) {
    Kind& residual = progress.residual;
    Odds<Kind>& odds = guide.odds;
    const i32 nodes = residual.at_least(1);
    Kind first = residual;
    first.take_hub();
    if (first.complete()) return 0;
    if (!takes_everyone(first) && !odds.small_hubs()(first)) {
      odds.load(team, first, Kind::Limits::all_free(first));
      odds.fill_gaps(team, first, true);
    }
    Peeling peeling(batch, arena, guide.rates, guide.reach);
    GPUSAMPLE_ROLLED
    while (true) {
      peeling.run(team, site, progress, odds);
      if (residual.hub_degree != 2 || team.cancelled()) break;
      // A ring is a hub and a path, which peels like any tree.
      residual.take_hub();
      serve_leader(team, site, progress, NodeUrn{residual.at_least(1), residual.at_least(1)},
                   [&](State& now, NodeUrn& everyone) {
                     site.draw_links_alone(now, everyone, now.residual.hub_left);
                     if (now.residual.hub_left > 0) return false;
                     now.residual.drop_linked();
                     if (now.residual.at_least(2) == 0) now.residual.hub_degree = 1;
                     return true;
                   });
    }
    if (residual.hub_degree < 2) return 0;
    site.drain(team, progress);
    site.components.parent = arena.take<i32>(nodes);
    share_out(team, 0, nodes, [&](i32 node) { site.components.parent[node] = -1; });
    return residual.at_least(1);
  }

  template <class Team, class Label>
  GPUSAMPLE_FN static bool holds_all(Team& team, const Site<Kind, Label>& site, i32 nodes) {
    bool whole = false;
    team.lead(whole, [&] { whole = site.components.size_at(site.labels[0]) == nodes; });
    return whole;
  }

  GPUSAMPLE_FN static bool takes_everyone(const Kind& residual) {
    return residual.at_least(1) - (residual.barred_degree() > 0) == residual.hub_degree;
  }

  GPUSAMPLE_FN static void link_to_everyone(Kind& residual) {
    GPUSAMPLE_ROLLED
    for (i32 degree = residual.hub_degree; degree > 0; --degree) {
      i32& unlinked = residual.unlinked[degree];
      const i32 kept = residual.class_start(degree) + (residual.barred_degree() == degree);
      for (; unlinked > kept; --unlinked)
        residual.link(unlinked - 1 - residual.barred(unlinked - 1), unlinked - 1);
    }
  }

  // The odds of the hub's link to the partner of this rank, counted from 0.
  GPUSAMPLE_FN static double odds_at(const Kind& residual, const Fits& fits, i32 rank) {
    return link_odds(fits.peers.odds[residual.hub_degree],
                     fits.partners.odds[residual.degree_at(residual.first + rank)]);
  }

  // Whether to draw by rates, and not class by class. Rates err by about the square of a link's
  // odds, and those errors add up over a long sample, so no link may be very likely. And they are
  // slower for a hub that takes a large share of the nodes, or far more nodes than there are
  // classes.
  GPUSAMPLE_FN static bool rates_will_do(const Kind& residual, const Odds<Kind>& odds) {
    const Fits fits = odds.fits(residual);
    const i64 links = residual.hub_degree;
    const bool few = kPartnersPerLink * links <= residual.at_least(1) &&
                     links * links <= kRateHub * residual.stubs;
    if (!few && (links > kFewLinks || (odds.is_tiny() && !residual.below_cutoff()))) return false;
    if (odds_at(residual, fits, 0) > kMostRateOdds ||
        !odds.small_hubs().diagonal_is_negligible(residual))
      return false;
    const double usual = odds_at(residual, fits, residual.hub_degree / 2);
    return (usual * usual) * (usual * usual) * static_cast<double>(residual.stubs) <=
           kMostRateError;
  }

  // False if the words or the room ran out first.
  template <class Warp, class Label, class Urn, class Serves>
  GPUSAMPLE_FN static bool link_hub(Warp& warp, const Site<Kind, Label>& site, State& progress,
                                    Urn& urn, Serves serves) {
    Kind& residual = progress.residual;
    if (residual.hub_left == residual.hub_degree) urn.fill(warp, residual);
    site.draw_links(warp, progress, urn, residual.hub_left, serves);
    if (residual.hub_left > 0) return false;
    finish_hub(warp, residual);
    return true;
  }

  // Goes on from hub to hub for as long as they are small.
  template <class Team, class Label>
  GPUSAMPLE_FN static void link_by_degree(Team& team, const Site<Kind, Label>& site,
                                          State& progress, Guide& guide) {
    const StubUrn empty{reinterpret_cast<u64*>(guide.rates), reinterpret_cast<i32*>(guide.reach),
                        0};
    const SmallHubs serves = guide.odds.small_hubs();
    share_out(team, 1, progress.residual.hub_degree + 1,
              [&](i32 degree) { empty.inverse[degree] = StubUrn::inverse_of(degree); });
    serve_warp(team, site, progress, empty, [&](auto& warp, State& now, StubUrn& urn) {
      site.for_each_hub(warp, now, [&] {
        return link_hub(warp, site, now, urn, serves) && serves(now.residual);
      });
      return !serves(now.residual);
    });
  }

  // One set of rates serves hubs of one degree and side, until the odds have drifted.
  template <class Team, class Label>
  GPUSAMPLE_FN static void link_by_rate(Team& team, const Site<Kind, Label>& site, State& progress,
                                        Guide& guide) {
    const RateUrn empty{guide.rates, guide.reach, 0, 0, 0};
    Odds<Kind>& odds = guide.odds;
    const Kind start = progress.residual;
    odds.fill_gaps(team, start);
    const Fits fits = odds.fits(start);
    const Model<Wide> hub = fits.peers.repeated(start.hub_degree);
    const double hub_message =
        fits.peers.odds[start.hub_degree] / (1 + fits.peers.down[start.hub_degree]);
    // Rates within 10^9 of each other leave the urn's total, less what is taken, safely positive.
    const double top = odds_at(start, fits, 0);
    share_out_wide(team, 1, start.hub_degree + 1, [&](i32 degree) {
      const Wide message =
          clamp_each(fits.partners.wide(degree).message_to(hub), 1e-7 * top, 1e2 * top);
      store(empty.rate + degree, RateUrn::rate_for(message));
    });
    const i64 stop = larger(odds.due(), start.stubs - start.stubs / kRateRefresh);
    const auto serves = [stop, degree = start.hub_degree,
                         side = start.partner_side()](const Kind& next) {
      return next.hub_degree == degree && next.stubs > stop && next.partner_side() == side &&
             next.needs_no_scan();
    };
    serve_warp(team, site, progress, empty, [&](auto& warp, State& now, RateUrn& urn) {
      do {
        if (!link_hub(warp, site, now, urn, serves)) return false;
      } while (serves(now.residual));
      return true;
    });
    const i64 hubs = (start.edges_left() - progress.residual.edges_left()) / start.hub_degree;
    odds.remove_hubs(team, fits.partners, start.hub_degree, hub_message, static_cast<double>(hubs));
  }
};

}  // namespace gpusample
