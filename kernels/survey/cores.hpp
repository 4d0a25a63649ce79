// The k-cores, by peeling level after level (Dasari, Ranjan and Zubair 2014).
#pragma once

#include "trunk.hpp"

namespace gpusample {

// Calls found(k, the nodes in the k-core) for each core of the trunk that has any, and returns the
// last k. From k = 2 on, those are the graph's own cores.
template <class Team, class Found>
GPUSAMPLE_STAGE i32 peel_cores(Team& team, const Trunk trunk, Arena arena, Found found) {
  i32* const residual = arena.take<i32>(trunk.nodes);
  NodeList<Team> peeled(team, arena, trunk.nodes);
  NodeList<Team> left(team, arena, trunk.nodes), kept(team, arena, trunk.nodes);
  share_out(team, 0, trunk.nodes, [&](i32 node) {
    residual[node] = trunk.degree(node);
    left.add_if(true, node);
  });
  i32 done = 0;
  for (i32 k = 0;; ++k) {
    found(k, trunk.nodes - done);
    share_out(team, 0, left.size(team), [&](i32 index) {
      const i32 node = left[index], degree = residual[node];
      peeled.add_if(degree == k, node);
      kept.add_if(degree > k, node);
    });
    for (i32 end; (end = peeled.size(team)) > done || end == trunk.nodes; done = end) {
      if (end == trunk.nodes) return k;
      share_out(team, done, end, [&](i32 index) {
        for (const i32 node : trunk.neighbours(peeled[index]))
          peeled.add_if(team.add(residual[node], -1) == k + 1, node);
      });
    }
    exchange(left, kept);
    kept.clear(team);
  }
}

}  // namespace gpusample
