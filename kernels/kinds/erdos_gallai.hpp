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
    if (residual.plainly_free()) return;
    const i32 ranks = durfee_size(residual);
    i32 last = 0;
    i32 own_degree = 0;
    prefix_scan(
        team, ranks, 0, Sum{},
        [&](i32 index) {
          own_degree = residual.degree_at(residual.first + index);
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

 private:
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

}  // namespace gpusample
