// The one adjacency structure that all of a survey's passes read.
#pragma once

#include "sharing.hpp"

namespace gpusample {

// Whether the hub ranks above its neighbour, by degree and then by number.
GPUSAMPLE_FN bool points_down(Edge edge, const i32* degrees) {
  return pack(degrees[edge.hub], edge.hub) > pack(degrees[edge.neighbour], edge.neighbour);
}

struct Neighbours {
  const i32* first;
  const i32* last;

  GPUSAMPLE_FN const i32* begin() const { return first; }
  GPUSAMPLE_FN const i32* end() const { return last; }
  GPUSAMPLE_FN i64 size() const { return last - first; }
};

struct Graph {
  const Edge* edges;
  i64 edge_count;
  i32 nodes;

  i32* degrees = nullptr;
  i32 largest_degree = 0;

  // A node's list begins with the neighbours that rank above it.
  struct List {
    i64 start, end_above;
  };
  List* lists = nullptr;
  i32* entries = nullptr;

  GPUSAMPLE_FN Neighbours neighbours(i32 node) const {
    return {entries + lists[node].start, entries + lists[node + 1].start};
  }

  GPUSAMPLE_FN Neighbours above(i32 node) const {
    return {entries + lists[node].start, entries + lists[node].end_above};
  }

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

  // Unless the lists are to be `whole`, only `above` may be asked.
  template <class Team>
  GPUSAMPLE_FN void list_neighbours(Team& team, Arena& arena, bool whole) {
    lists = arena.take<List>(nodes + 1);
    entries = arena.take<i32>(2 * edge_count);
    i64* const ends = Arena(arena).take<i64>(nodes);
    if (team.rank() == 0) lists[0] = {0, 0};
    prefix_scan(
        team, nodes, 0, Sum{}, [&](i32 node) -> i64 { return degrees[node]; },
        [&](i32 node, i64 end) {
          lists[node + 1] = {end, end};
          if (whole) ends[node] = end;
        });
    team.barrier();
    share_edges(team, 0, edge_count, [&](i64 index) {
      const Edge edge = edges[index];
      const i32 low = points_down(edge, degrees) ? edge.neighbour : edge.hub;
      const i32 high = edge.hub ^ edge.neighbour ^ low;
      entries[team.add(lists[low].end_above, i64{1})] = high;
      if (whole) entries[team.add(ends[high], i64{-1}) - 1] = low;
    });
    team.barrier();
  }
};

}  // namespace gpusample
