// A graph as it is drawn: a list of edges.
#pragma once

#include "sharing.hpp"

namespace gpusample {

struct Graph {
  const Edge* edges;
  i64 edge_count;
  i32 nodes;

  i32* degrees = nullptr;
  i32 largest_degree = 0;

  template <class Team>
  GPUSAMPLE_FN void count_degrees(Team& team, Arena& arena) {
    i32* const counts = degrees = take_zeros<i32>(team, arena, nodes);
    share_edges(team, 0, edge_count, [&](i64 index) {
      const Edge edge = edges[index];
      team.add(counts[edge.hub], 1);
      team.add(counts[edge.neighbour], 1);
    });
    team.barrier();
    i32 most = 0;
    share_out(team, 0, nodes, [&](i32 node) { most = larger(most, counts[node]); });
    largest_degree = largest_of(team, most);
  }
};

}  // namespace gpusample
