// A graph as it is drawn, as a list of edges, and a view of any list that is made from it.
#pragma once

#include "sharing.hpp"

namespace gpusample {

template <class T>
struct Span {
  const T* first;
  const T* last;

  GPUSAMPLE_FN const T* begin() const { return first; }
  GPUSAMPLE_FN const T* end() const { return last; }
  GPUSAMPLE_FN i64 size() const { return last - first; }
};

// Ctrl-C is looked for only at long lists, since only those can make a pass slow.
constexpr i32 kLongList = 16;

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
