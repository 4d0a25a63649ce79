// Where a leaf may be attached, so that the rest of an undirected sequence stays graphical.
//
// Attaching it to one of the k largest degrees keeps the k-th Erdos-Gallai slack. Any other node
// costs that slack 1, or 2 if the node's degree is k or less.
#pragma once

#include "../construction/residual.hpp"

namespace gpusample {

struct LeafLimit {
  i32 fail_degree;  // the largest that may not be chosen; at least 1
  i32 good_for;     // leaves that can be attached before the next scan

  // `nodes` has no hub, and no degree above `top`.
  GPUSAMPLE_FN static LeafLimit scan(const Side& nodes, i32 top) {
    LeafLimit limit{1, kUnbounded};
    i64 slack = 0;
    GPUSAMPLE_ROLLED
    for (i32 k = 1; k <= top && nodes.at_least(k) >= k && nodes.at_least(2) > k; ++k) {
      slack += nodes.at_least(k) - 1 - nodes.degree_at(nodes.first + k - 1, top);
      const i32 next = nodes.degree_at(nodes.first + k, top);
      if (slack == 0) return LeafLimit{larger(next, limit.fail_degree), limit.good_for};
      if (slack == 1 && nodes.at_least(2) > nodes.at_least(k + 1)) {
        const i32 beyond = nodes.first + larger(k, nodes.at_least(k + 1));
        limit.fail_degree = larger(limit.fail_degree, nodes.degree_at(beyond, top));
      }
      limit.good_for = static_cast<i32>(smaller<i64>(limit.good_for, larger<i64>(slack / 2, 1)));
    }
    return limit;
  }
};

}  // namespace gpusample
