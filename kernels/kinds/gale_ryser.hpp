// The Gale-Ryser scan, and Fulkerson-Chen-Anstee's for digraphs, as limits on the hub's choice.
//
// The hub's k largest peers can use only min(b, k) stubs of a partner of degree b, so a link to a
// partner of degree above k costs them nothing. Of those partners, the hub may pass over at most
//
//     sum of min(b, k + 1) over all partners  -  sum of the degrees of the hub and the k peers.
//
// In a digraph, a partner whose diagonal partner is among those nodes can give them one stub fewer.
#pragma once

#include "../construction/batch.hpp"
#include "../construction/residual.hpp"
#include "../teams/wide.hpp"

namespace gpusample {

template <bool kHasDiagonal>
class GaleRyserLimits {
 public:
  static constexpr i32 kKnownPeers = kHasDiagonal ? 2 : 1;  // for each of the hub's stubs

  GPUSAMPLE_FN GaleRyserLimits(const Batch& batch, Arena& arena)
      : ceiling_(arena.take<i32>(batch.degree_capacity)),
        spare_(arena.take<i32>(batch.degree_capacity)),
        peer_degrees_(arena.take<i32>(kKnownPeers * batch.degree_capacity)),
        diagonal_degrees_(arena.take<i32>(kHasDiagonal ? kKnownPeers * batch.degree_capacity : 0)) {
  }

  // After a scan that heeded the diagonal, by rank from 0: the degrees of the hub's largest peers,
  // and of their diagonal partners.
  GPUSAMPLE_FN i32 peer_degree(i32 rank) const { return peer_degrees_[rank]; }
  GPUSAMPLE_FN i32 diagonal_degree(i32 rank) const { return diagonal_degrees_[rank]; }

  template <class Kind>
  GPUSAMPLE_FN static i32 known_peers(const Kind& residual) {
    return smaller(kKnownPeers * residual.hub_degree, residual.peers().at_least(1));
  }

  template <class Kind>
  GPUSAMPLE_FN static FreeLinks all_free(const Kind& residual) {
    return FreeLinks{1, residual.hub_degree, 0, false, false};
  }

  // The diagonal is heeded if that is wanted, or if the hub's choice may depend on it.
  template <class Team, class Kind>
  GPUSAMPLE_GPU_STAGE FreeLinks scan(Team& team, const Kind& residual, i32 wants_diagonal) {
    const i32 top = residual.hub_degree;
    most_skips_ = residual.at_least(1) - top - (residual.barred_degree() > 0);
    loose_ = !wants_diagonal && most_skips_ > 0 && is_loose(residual);
    if (loose_) return all_free(residual);
    const Side& peers = residual.peers();
    // [k]: the partners of degree k whose diagonal partners are among the k largest peers.
    i32* const early = ceiling_;
    const i32 known = known_peers(residual);
    look_up(team, peers, top, known, peer_degrees_, [&](i32 rank) { return peers.first + rank; });
    if constexpr (kHasDiagonal) {
      look_up(team, residual, top, known, diagonal_degrees_,
              [&](i32 rank) { return residual.diagonal_of(peers.first + rank); });
      share_out(team, 0, top + 1, [&](i32 degree) { early[degree] = 0; });
      team.alone([&] {
        GPUSAMPLE_ROLLED
        for (i32 rank = 0; rank < smaller(top, known); ++rank)
          early[diagonal_degrees_[rank]] += diagonal_degrees_[rank] > rank;
      });
    } else {
      team.barrier();
    }
    prefix_scan(
        team, top + 1, 0, Sum{},
        [&](i32 k) -> i64 {
          i64 change = larger(residual.at_least(k + 1), 0);
          change -= k == 0 ? top : k <= known ? peer_degrees_[k - 1] : 0;
          if constexpr (kHasDiagonal) {
            change +=
                (k > 0 && residual.diagonal_degree == k) - (k == 0 && residual.diagonal_degree > 0);
            if (k > 0) change += early[k];
            if (k > 0 && k <= known) change -= diagonal_degrees_[k - 1] >= k;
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
    if (tight > top) {
      const bool by_diagonal =
          kHasDiagonal && (wants_diagonal || !allow_any_choice(team, residual));
      return FreeLinks{1, top, 0, false, by_diagonal};
    }
    const i32 least = tight == 0 ? top : peers.degree_or_zero(peers.first + tight - 1, top);
    return FreeLinks{larger(least, 1), tight, larger(residual.at_least(tight + 1), 0), false,
                     kHasDiagonal};
  }

  // After a scan: whether the hub has a choice, and even the smallest degrees would do.
  template <class Team, class Kind>
  GPUSAMPLE_FN bool allow_any_choice(Team& team, const Kind& residual) const {
    if (loose_) return true;
    i32 unmet = most_skips_ == 0;
    share_out(team, 2, residual.hub_degree + 2, [&](i32 degree) {
      unmet += smaller(residual.at_least(degree - kHasDiagonal), most_skips_) > ceiling_[degree];
    });
    return team.reduce(unmet, Sum{}) == 0;
  }

  // How many partners the hub may have passed over by the end of a class of this degree. A node
  // counts as one degree higher if its diagonal partner is among that many of the largest peers.
  GPUSAMPLE_FN i32 at(i32 degree, i32, i32) const {
    return loose_ ? most_skips_ : ceiling_[degree];
  }
  GPUSAMPLE_FN void record(const Residual&, i32, i32, i32) const {}

 private:
  // A quick test that no bound is near, whatever the diagonal; it only saves a scan. It takes k in
  // growing steps, over each of which it counts the fewest partners and the largest peer.
  template <class Kind>
  GPUSAMPLE_FN bool is_loose(const Kind& residual) const {
    const i32 top = residual.hub_degree;
    if (residual.needs_no_scan()) return true;
    if (!kHasDiagonal && top < 24) return false;  // the scan is as quick
    const Side& peers = residual.peers();
    i64 spare = most_skips_;
    GPUSAMPLE_ROLLED
    for (i32 k = 0, next; k < top; k = next) {
      next = smaller(k + 1 + k / 4, top);
      const i64 change = larger(residual.at_least(next + 1), 0) - kHasDiagonal -
                         peers.degree_or_zero(peers.first + k, top);
      const i64 least = spare + smaller(change, (next - k) * change);
      if (least <= clamp(residual.at_least(k + 1), 0, most_skips_)) return false;
      spare += (next - k) * change;
    }
    return true;
  }

  // Side::degree_or_zero for position(0) to position(count - 1), several at a time.
  template <class Team, class Position>
  GPUSAMPLE_FN static void look_up(Team& team, const Side& side, i32 top, i32 count, i32* degrees,
                                   Position position) {
    share_out_wide(team, 0, count, [&](i32 first) {
      i32 positions[kWidth], found[kWidth];
      for (i32 i = 0; i < kWidth; ++i) positions[i] = position(smaller(first + i, count - 1));
      last_above(side.crossing, top, positions, found);
      for (i32 i = 0; i < kWidth; ++i) degrees[first + i] = side.holds(positions[i]) * found[i];
    });
  }

  i32* ceiling_;  // [t]: the least of spare_[k] for k < t
  i32* spare_;    // [k]: the formula above
  i32* peer_degrees_;
  i32* diagonal_degrees_;
  i32 most_skips_ = 0;
  bool loose_ = false;  // whether any choice will do, and the tables were left as they were
};

}  // namespace gpusample
