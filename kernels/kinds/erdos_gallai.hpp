// The Erdos-Gallai scan by crossing index, turned into demands on the hub's choice of neighbours.
//
// Leave the hub out, and let F(p) be how many of the first p nodes it links to. What remains is
// graphical exactly when, at each class boundary k with d_k >= k,
//
//     F(k) + F(max(k, number of nodes of degree above k))  >=  D - slack_k,
//
// where slack_k is the paper's R - L. docs/methods.md derives this.
#pragma once

#include "../construction/batch.hpp"
#include "../construction/residual.hpp"
#include "../teams/team.hpp"

namespace gpusample {

struct Demands {
  i32* degree;  // [k]: d_k at a class boundary, else 0
  i32* need;    // [k]: the right-hand side at a class boundary if it is positive, else 0
  i32 count;    // k runs from 1 to count; 0 when no choice can fail

  GPUSAMPLE_FN Demands(const Batch& batch, Arena& arena)
      : degree(arena.take<i32>(batch.class_capacity)),
        need(arena.take<i32>(batch.class_capacity)),
        count(0) {}

  // The size of demand k's second set.
  GPUSAMPLE_FN static i32 outer(const Residual& residual, i32 k) {
    return larger(k, residual.at_least(k + 1));
  }

  template <class Team>
  GPUSAMPLE_FN void scan(Team& team, const Residual& residual) {
    count = 0;
    if (residual.needs_no_scan()) return;
    const i32 ranks = durfee_size(residual);
    i32 last = 0;
    i32 own_degree = residual.hub_degree;
    prefix_scan(
        team, ranks, 0, Sum{},
        [&](i32 index) {
          if constexpr (Team::kHasWarp) {
            own_degree = residual.degree_at(residual.first + index);
          } else {  // one lane meets the degrees in order
            while (residual.at_least(own_degree) <= index) --own_degree;
          }
          return static_cast<i64>(residual.at_least(index + 1)) - 1 - own_degree;
        },
        [&](i32 index, i64 slack) {
          const i32 k = index + 1;
          const bool boundary = residual.at_least(own_degree) == k;
          const bool binds = boundary && slack < residual.hub_degree;
          degree[k] = boundary ? own_degree : 0;
          need[k] = binds ? static_cast<i32>(residual.hub_degree - slack) : 0;
          if (binds) last = k;
        });
    count = static_cast<i32>(-team.reduce(-last, Minimum{}));
  }

  // The largest k with d_k >= k.
  GPUSAMPLE_FN static i32 durfee_size(const Residual& residual) {
    i32 low = 0;
    for (i32 high = residual.hub_degree; low < high;) {
      const i32 k = high - (high - low) / 2;
      if (residual.at_least(k) >= k) {
        low = k;
      } else {
        high = k - 1;
      }
    }
    return low;
  }
};

// The fail-degree scan in class form: how many of the nodes walked so far the hub may pass over,
// if the rest of its links go to the leftmost nodes that remain.
class ErdosGallaiLimits {
 public:
  GPUSAMPLE_FN ErdosGallaiLimits(const Batch& batch, Arena& arena)
      : demands_(batch, arena), ceiling_(arena.take<i32>(batch.class_capacity)) {}

  // For a graph in which no link is forced. Its split into heavy and light is only for the fit.
  GPUSAMPLE_FN static FreeLinks all_free(const Residual& residual) {
    const i32 split = smaller(Demands::durfee_size(residual), residual.hub_degree - 1);
    return FreeLinks{split + 1, split, 0, true, false};
  }

  template <class Team>
  GPUSAMPLE_FN FreeLinks scan(Team& team, const Residual& residual, i32) {
    const i32 top = residual.hub_degree;
    most_skips_ = residual.at_least(1) - top;
    demands_.count = 0;
    if (most_skips_ == 0) return FreeLinks{top, 0, top, false, false};
    demands_.scan(team, residual);
    i32 tight = kUnbounded;
    prefix_scan(
        team, demands_.count, kUnbounded, Minimum{},
        [&](i32 index) -> i64 {
          const i32 k = demands_.count - index;
          if (demands_.need[k] == 0) return kUnbounded;
          if (shared_skips(residual, k) == 0) tight = k;
          return smaller(shared_skips(residual, k) / 2, k + top - demands_.need[k]);
        },
        [&](i32 index, i64 limit) { ceiling_[demands_.count - index] = static_cast<i32>(limit); });
    tight = static_cast<i32>(team.reduce(tight, Minimum{}));
    if (tight == kUnbounded) return all_free(residual);
    const i32 least = demands_.degree[tight];
    return FreeLinks{least, smaller(tight, least - 1), Demands::outer(residual, tight), false,
                     false};
  }

  // After a scan: whether the hub has a choice, and even the smallest degrees would do.
  template <class Team>
  GPUSAMPLE_FN bool allow_any_choice(Team& team, const Residual& residual) const {
    i32 unmet = most_skips_ == 0;
    share_out(team, 1, demands_.count + 1, [&](i32 k) {
      const i32 outer = Demands::outer(residual, k);
      unmet += smaller(k, most_skips_) + smaller(outer, most_skips_) > shared_skips(residual, k);
    });
    return team.reduce(unmet, Sum{}) == 0;
  }

  // The limit at the end of the class of `degree`, which spans ranks start + 1 to end.
  GPUSAMPLE_FN i32 at(i32 degree, i32 start, i32 end) const {
    if (demands_.count == 0) return most_skips_;
    const i32 behind = smaller(smaller(start, degree - 1), demands_.count);
    return smaller(end <= demands_.count ? smaller(ceiling_[end], most_skips_) : most_skips_,
                   behind > 0 ? ceiling_[behind] : kUnbounded);
  }

  GPUSAMPLE_FN void record(const Residual& residual, i32 start, i32 end, i32 skipped) const {
    if (start >= demands_.count) return;
    const i32 before = start > 0 ? ceiling_[start] : kUnbounded;
    GPUSAMPLE_ROLLED
    for (i32 k = start + 1; k <= smaller(end, demands_.count); ++k) {
      ceiling_[k] =
          demands_.need[k] ? smaller(before, shared_skips(residual, k) - skipped) : before;
    }
  }

 private:
  // What demand k lets the skips in its two sets add up to.
  GPUSAMPLE_FN i32 shared_skips(const Residual& residual, i32 k) const {
    return k + Demands::outer(residual, k) - demands_.need[k];
  }

  Demands demands_;
  i32* ceiling_;  // [k] ahead of the walk: the limit from demands k and up; behind it: from 1 to k
  i32 most_skips_ = 0;
};

}  // namespace gpusample
