// The Gale-Ryser scan, and Fulkerson-Chen-Anstee's for digraphs, as limits on the hub's choice.
//
// The hub's k largest peers can use only min(b, k) stubs of a partner of degree b, so a link to a
// partner of degree above k costs them nothing. Of those partners, the hub may pass over at most
//
//     sum of min(b, k + 1) over all partners  -  sum of the degrees of the hub and the k peers.
//
// In a digraph, a partner whose twin is among those nodes can give them one stub fewer.
#pragma once

#include "../construction/batch.hpp"
#include "../construction/residual.hpp"
#include "../teams/team.hpp"

namespace gpusample {

class GaleRyserLimits {
 public:
  GPUSAMPLE_FN GaleRyserLimits(const Batch& batch, Arena& arena)
      : ceiling_(arena.take<i32>(batch.degree_capacity)),
        spare_(arena.take<i32>(batch.degree_capacity)) {}

  template <class Kind>
  GPUSAMPLE_FN static FreeLinks all_free(const Kind& residual) {
    return FreeLinks{1, residual.hub_degree, 0, false};
  }

  template <class Team, class Kind>
  GPUSAMPLE_GPU_STAGE FreeLinks scan(Team& team, const Kind& residual) {
    const i32 top = residual.hub_degree;
    const Side& peers = residual.peers();
    // [k]: the partners of degree k whose twins are among the k largest peers.
    i32* const early = ceiling_;
    if constexpr (Kind::kHasTwins) count_early_twins(team, residual, early);
    prefix_scan(
        team, top + 1, 0, Sum{},
        [&](i32 k) -> i64 {
          i64 change = larger(residual.at_least(k + 1), 0);
          change -= k == 0 ? top : peers.degree_or_zero(peers.first + k - 1, top);
          if constexpr (Kind::kHasTwins) {
            change += (k > 0 && residual.twin_degree == k) - (k == 0 && residual.twin_degree > 0);
            if (k > 0) change += early[k];
            if (k > 0 && k <= peers.at_least(1))
              change -= residual.degree_of_peers_twin(k - 1) >= k;
          }
          return change;
        },
        [&](i32 k, i64 spare) { spare_[k] = static_cast<i32>(smaller<i64>(spare, kUnbounded)); });
    i32 loose = 0;
    prefix_scan(
        team, top + 1, kUnbounded, Minimum{}, [&](i32 k) -> i64 { return spare_[k]; },
        [&](i32 k, i64 limit) {
          ceiling_[k + 1] = static_cast<i32>(limit);
          loose += limit > 0;
        });
    const i32 tight = static_cast<i32>(team.reduce(loose, Sum{}));
    if (tight > top) return all_free(residual);
    const i32 least = tight == 0 ? top : peers.degree_or_zero(peers.first + tight - 1, top);
    return FreeLinks{larger(least, 1), tight, larger(residual.at_least(tight + 1), 0), false};
  }

  // How many partners the hub may have passed over by the end of a group of this degree. An early
  // twin counts as one degree higher.
  GPUSAMPLE_FN i32 at(i32 degree, i32, i32) const { return ceiling_[degree]; }
  GPUSAMPLE_FN void record(const Residual&, i32, i32, i32) const {}

 private:
  template <class Team, class Kind>
  GPUSAMPLE_FN static void count_early_twins(Team& team, const Kind& residual, i32* early) {
    share_out(team, 0, residual.hub_degree + 1, [&](i32 degree) { early[degree] = 0; });
    team.alone([&] {
      GPUSAMPLE_ROLLED
      for (i32 rank = 0; rank < smaller(residual.hub_degree, residual.peers().at_least(1));
           ++rank) {
        const i32 degree = residual.degree_of_peers_twin(rank);
        early[degree] += degree > rank;
      }
    });
  }

  i32* ceiling_;  // [t]: the least of spare_[k] for k < t
  i32* spare_;    // [k]: the formula above
};

}  // namespace gpusample
