// The one adjacency structure that a survey's passes read: the graph without its leaves.
//
// Most nodes of a power law are leaves. All that a pass needs of them is how many each other node
// has, and what is left fits a CPU's cache at several times the size.
#pragma once

#include "graph.hpp"

namespace gpusample {

// Its nodes are those of degree 2 or more. They are numbered by the length of their lists, so that
// a warp's lanes finish together and a CPU foresees where a list ends.
class Trunk {
 public:
  // The place of a node that is not in the trunk. A leaf of trunk node t has kLeaf - t.
  static constexpr i32 kIsolated = -1, kPaired = -2, kLeaf = -3;

  i32 nodes, isolated;
  i32* leaves;

  GPUSAMPLE_FN Span<i32> neighbours(i32 node) const {
    return {entries_ + lists_[node].start, entries_ + lists_[node + 1].start};
  }

  // Those with a higher number.
  GPUSAMPLE_FN Span<i32> above(i32 node) const {
    return {entries_ + lists_[node].start, entries_ + lists_[node].end_above};
  }

  GPUSAMPLE_FN i32 degree(i32 node) const { return static_cast<i32>(neighbours(node).size()); }

  // Of a node of the whole graph.
  GPUSAMPLE_FN i32 place_of(i32 node) const {
    const i32 index = indices_[node];
    return index >= 0 ? numbers_[index] : index > kLeaf ? index : kLeaf - numbers_[kLeaf - index];
  }

  // It overwrites the graph's degrees. Unless the lists are `whole`, only `above` has entries.
  template <class Team>
  GPUSAMPLE_STAGE void build(Team& team, Arena& arena, const Graph graph, bool whole) {
    index_nodes(team, arena, graph);
    leaves = arena.take<i32>(nodes);
    lists_ = arena.take<List>(nodes + 1);
    entries_ = arena.take<i32>(2 * graph.edge_count);

    Arena spare = arena;
    i32* const leaves_by_index = take_zeros<i32>(team, spare, nodes);
    SharedList<Team, Edge, i64> edges(team, spare, graph.edge_count);
    share_edges(team, 0, graph.edge_count, [&](i64 at) {
      look_ahead(indices_, graph.edges, at, graph.edge_count);
      const Edge edge = graph.edges[at], ends{indices_[edge.hub], indices_[edge.neighbour]};
      edges.add_if((ends.hub | ends.neighbour) >= 0, ends);
      if ((ends.hub ^ ends.neighbour) >= 0) return;
      const i32 parent = larger(ends.hub, ends.neighbour);
      indices_[ends.hub < 0 ? edge.hub : edge.neighbour] = kLeaf - parent;
      team.add(leaves_by_index[parent], 1);
    });
    const i64 edge_count = edges.size(team);

    i64* const ends = spare.take<i64>(nodes);
    number_nodes(team, spare, graph.largest_degree, leaves_by_index, ends);
    share_edges(team, 0, edge_count, [&](i64 at) {
      const i32 one = numbers_[edges[at].hub], other = numbers_[edges[at].neighbour];
      const i32 low = smaller(one, other), high = larger(one, other);
      entries_[team.add(lists_[low].end_above, i64{1})] = high;
      if (whole) entries_[team.add(ends[high], i64{-1}) - 1] = low;
    });
    team.barrier();
  }

 private:
  struct List {
    i64 start, end_above;
  };

  // Until they are numbered, the trunk's nodes are indexed in the graph's order, and `numbers_`
  // holds their degrees.
  template <class Team>
  GPUSAMPLE_FN void index_nodes(Team& team, Arena& arena, const Graph& graph) {
    indices_ = graph.degrees;
    numbers_ = arena.take<i32>(graph.nodes);
    const i64 counts = prefix_scan(
        team, graph.nodes, 0, Sum{},
        [&](i32 node) { return pack(indices_[node] == 0, indices_[node] > 1); },
        [&](i32 node, i64 so_far) {
          const i32 own = indices_[node], index = low_half(so_far) - 1;
          if (own > 1) numbers_[index] = own;
          indices_[node] = own > 1 ? index : kIsolated - own;
        });
    isolated = high_half(counts), nodes = low_half(counts);
  }

  // A counting sort, which also lays out the lists.
  template <class Team>
  GPUSAMPLE_FN void number_nodes(Team& team, Arena arena, i32 longest, const i32* leaves_by_index,
                                 i64* ends) {
    i32* const next = take_zeros<i32>(team, arena, longest + 1);
    share_out(team, 0, nodes,
              [&](i32 index) { team.add(next[numbers_[index] -= leaves_by_index[index]], 1); });
    team.barrier();
    prefix_scan(
        team, longest + 1, 0, Sum{}, [&](i32 length) -> i64 { return next[length]; },
        [&](i32 length, i64 end) { next[length] = static_cast<i32>(end) - next[length]; });
    team.barrier();
    share_out(team, 0, nodes, [&](i32 index) {
      const i32 length = numbers_[index], node = numbers_[index] = team.add(next[length], 1);
      leaves[node] = leaves_by_index[index];
      ends[node] = length;
    });
    team.alone([&] { lists_[0] = {0, 0}; });
    prefix_scan(
        team, nodes, 0, Sum{}, [&](i32 node) { return ends[node]; },
        [&](i32 node, i64 end) { lists_[node + 1] = {end, ends[node] = end}; });
    team.barrier();
  }

  i32* indices_;  // by node of the whole graph
  i32* numbers_;  // by index
  List* lists_;
  i32* entries_;
};

}  // namespace gpusample
