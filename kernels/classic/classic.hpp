// The method of Del Genio, Kim, Toroczkai and Bassler (2010): each link goes to a node drawn
// uniformly from the allowed set, and the weight is their equation 3.
//
// Cost: O(log D) per link, and a fail-degree scan of O(sqrt(edges)) only when the last one may
// have gone out of date.
#pragma once

#include "../kinds/undirected.hpp"

namespace gpusample {

// The allowed set is the unlinked nodes among the first `limit` after the hub.
struct AllowedSet {
  i32 limit;
  NodeUrn urn;   // all above the fail-degree: `limit` nodes, and any wholly linked classes next
  i32 good_for;  // links that can be placed before the next scan

  GPUSAMPLE_FN static AllowedSet everyone(const Residual& residual) {
    const i32 nodes = residual.at_least(1);
    return AllowedSet{nodes, NodeUrn{nodes, nodes}, residual.hub_left};
  }

  // The fail-degree scan. As in the paper, all open stubs but one go to the leftmost adjacency
  // set. A demand that is then short by 2 confines the last link to the first k nodes (the paper's
  // case 1), and one short by 1 confines it to degrees above k (case 2).
  template <class Team>
  GPUSAMPLE_FN void narrow(Team& team, const Residual& residual, const Demands& demands) {
    const i32 placed = residual.links_made();
    const i32 leftmost = residual.hub_left - 1;
    i64 tightest = pack(limit, urn.open);
    i32 safe = residual.hub_left;
    prefix_scan(
        team, smaller(demands.count, limit), 0, Sum{},
        [&](i32 index) {
          const i32 degree = demands.degree[index + 1];
          return pack(degree ? residual.linked(degree) : 0, residual.linked(index + 1));
        },
        [&](i32 index, i64 linked) {
          const i32 k = index + 1;
          if (demands.need[k] == 0) return;
          const i32 above = Demands::outer(residual, k);
          const i32 in_first = high_half(linked);
          const i32 in_above = above == k ? in_first : placed - low_half(linked);
          const i32 spare = smaller(k, in_first + leftmost) + smaller(above, in_above + leftmost) -
                            demands.need[k];
          if (spare == -2) tightest = smaller(tightest, pack(k, k - in_first));
          if (spare == -1) tightest = smaller(tightest, pack(above, above - in_above));
          // A link can cost a demand 1 for each of its sets that the allowed set reaches beyond,
          // but only once the leftmost adjacency set no longer covers that set.
          const i32 first_cover = larger(0, in_first + leftmost - k);
          const i32 above_cover = larger(0, in_above + leftmost - above);
          const i32 until_short_by_1 = smaller(smaller(first_cover, above_cover) + spare + 1,
                                               first_cover / 2 + (above_cover + spare + 2) / 2);
          const i32 until_short_by_2 = first_cover + spare + 2;
          if (k < limit) safe = smaller(safe, above < limit ? until_short_by_1 : until_short_by_2);
        });
    tightest = team.reduce(tightest, Minimum{});
    good_for = larger(1, static_cast<i32>(team.reduce(safe, Minimum{})));
    // With no node to spare, the allowed set is the hub's remaining neighbours.
    if (low_half(tightest) == residual.hub_left) good_for = residual.hub_left;
    if (high_half(tightest) == limit) return;
    limit = high_half(tightest);
    urn = NodeUrn{limit, low_half(tightest)};
    while (urn.nodes < residual.at_least(1)) {
      const i32 degree = residual.degree_at(residual.first + urn.nodes);
      if (residual.linked(degree) < residual.class_size(degree)) break;
      urn.nodes = residual.at_least(degree);
    }
  }
};

struct Classic {
  using Kind = Undirected;

  struct State {
    Progress<Kind> progress;
    AllowedSet allowed;
  };

  template <class Team, class Label>
  GPUSAMPLE_STAGE static bool build(Team& team, const Batch& batch, const SequenceRecord&,
                                    const Site<Kind, Label>& site, Progress<Kind>& start,
                                    Scratch& scratch) {
    Demands demands(batch, scratch.hot);
    start.residual.take_hub();
    State state{start, {}};
    const Residual& residual = state.progress.residual;
    AllowedSet& allowed = state.allowed;
    while (true) {
      site.serve(team, state.progress);
      if (residual.complete() || team.cancelled()) break;
      if (allowed.good_for == 0) {
        if (residual.hub_left == residual.hub_degree) {
          demands.scan(team, residual);
          allowed = AllowedSet::everyone(residual);
        }
        if (demands.count > 0) allowed.narrow(team, residual, demands);
      }
      team.delegate(state, [&](auto& warp) { place_links(warp, site, state.progress, allowed); });
    }
    start = state.progress;
    return true;
  }

 private:
  // Goes from hub to hub until it needs random words, room in the queue or a scan.
  template <class Warp, class Label>
  GPUSAMPLE_FN static void place_links(Warp& warp, const Site<Kind, Label>& site,
                                       Progress<Kind>& progress, AllowedSet& allowed) {
    Kind& residual = progress.residual;
    const auto serves = [](const Kind& next) { return !next.complete() && next.needs_no_scan(); };
    site.for_each_hub(warp, progress, [&] {
      allowed.good_for = site.draw_links(warp, progress, allowed.urn, allowed.good_for, serves);
      if (residual.hub_left > 0) return false;
      finish_hub(warp, residual);
      if (!serves(residual)) return false;
      allowed = AllowedSet::everyone(residual);
      return true;
    });
  }
};

}  // namespace gpusample
