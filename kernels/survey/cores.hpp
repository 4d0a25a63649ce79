// The k-cores, by peeling level after level (Dasari, Ranjan and Zubair 2014).
#pragma once

#include "graph.hpp"

namespace gpusample {

// Calls found(k, the nodes in the k-core) for each core that has any, and returns the last k.
template <class Team, class Found>
GPUSAMPLE_STAGE i32 peel_cores(Team& team, const Graph graph, Arena arena, Found found) {
  i32* const residual = arena.take<i32>(graph.nodes);
  NodeList<Team> peeled(team, arena, graph.nodes);
  NodeList<Team> left(team, arena, graph.nodes), kept(team, arena, graph.nodes);
  share_out(team, 0, graph.nodes, [&](i32 node) {
    residual[node] = graph.degrees[node];
    left.add_if(true, node);
  });
  i32 done = 0;
  for (i32 k = 0;; ++k) {
    found(k, graph.nodes - done);
    share_out(team, 0, left.size(team), [&](i32 index) {
      const i32 node = left[index], degree = residual[node];
      peeled.add_if(degree == k, node);
      kept.add_if(degree > k, node);
    });
    for (i32 end; (end = peeled.size(team)) > done || end == graph.nodes; done = end) {
      if (end == graph.nodes) return k;
      share_out(team, done, end, [&](i32 index) {
        for (const i32 node : graph.neighbours(peeled[index]))
          peeled.add_if(team.add(residual[node], -1) == k + 1, node);
      });
    }
    exchange(left, kept);
    kept.clear(team);
  }
}

}  // namespace gpusample
