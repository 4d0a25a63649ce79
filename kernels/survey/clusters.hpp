// Components as edges are added, and so bond percolation at every chance in one sweep (Newman and
// Ziff 2000).
#pragma once

#include "chance.hpp"
#include "graph.hpp"

namespace gpusample {

constexpr i32 kPercolationSteps = 100;

// Union-find in which lanes join at once. A root is hooked under one that ranks higher, by size and
// then by number, so no cycle can form.
template <class Team>
class Clusters {
 public:
  GPUSAMPLE_FN Clusters(Team& team, Arena& arena, i32 nodes)
      : hooked_(team, arena, nodes),
        entries_(arena.take<Entry>(nodes)),
        nodes_(nodes),
        largest_(nodes > 0) {
    share_out(team, 0, nodes, [&](i32 node) { entries_[node] = {node, 1}; });
    team.barrier();
  }

  GPUSAMPLE_FN i64 count(Team& team) const { return nodes_ - team.reduce(joins_, Sum{}); }
  GPUSAMPLE_FN i32 largest() const { return largest_; }

  // With several lanes, sizes move only once all these edges are in, so that ranks stay fixed.
  GPUSAMPLE_FN void add(Team& team, const Edge* edges, i64 first, i64 end) {
    share_edges(team, first, end, [&](i64 index) {
      look_ahead(entries_, edges, index, end);
      join(team, edges[index].hub, edges[index].neighbour);
    });
    const i32 hooked = hooked_.size(team);
    share_out(team, moved_, hooked, [&](i32 index) {
      const i32 node = hooked_[index];
      move_size(node, root(node));
    });
    moved_ = hooked;
    largest_ = largest_of(team, largest_);
  }

  // Several lanes go in parts, so that the sizes can keep the trees flat.
  GPUSAMPLE_FN void add_all(Team& team, const Graph& graph) {
    const i64 edges = graph.edge_count, part = team.size() > 1 ? kEdgesInPart * team.size() : edges;
    for (i64 first = 0; first < edges; first += part)
      add(team, graph.edges, first, smaller(first + part, edges));
  }

 private:
  static constexpr i32 kEdgesInPart = 8;  // for each lane

  struct Entry {
    i32 parent, size;
  };

  // It halves the path. A late store can only put one ancestor in place of another.
  GPUSAMPLE_FN i32 root(i32 node) const {
    while (true) {
      const i32 parent = Team::load(entries_[node].parent);
      const i32 grandparent = Team::load(entries_[parent].parent);
      if (parent == grandparent) return parent;
      Team::store(entries_[node].parent, grandparent);
      node = grandparent;
    }
  }

  GPUSAMPLE_FN void join(Team& team, i32 one, i32 other) {
    while ((one = root(one)) != (other = root(other))) {
      const bool is_lower = pack(entries_[one].size, one) < pack(entries_[other].size, other);
      const i32 lower = is_lower ? one : other, higher = one ^ other ^ lower;
      if (!Team::replace(entries_[lower].parent, lower, higher)) continue;
      return team.size() > 1 ? hooked_.add_if(true, lower) : move_size(lower, higher);
    }
  }

  GPUSAMPLE_FN void move_size(i32 from, i32 to) {
    const i32 size = entries_[from].size;
    largest_ = larger(largest_, Team::add(entries_[to].size, size) + size);
    ++joins_;
  }

  NodeList<Team> hooked_;
  Entry* entries_;
  i32 nodes_, largest_, moved_ = 0;
  i32 joins_ = 0;  // by this lane
};

// Adds all the edges, and calls found(step) when those are in that are kept with chance step / 100.
template <class Team, class Found>
GPUSAMPLE_FN void percolate(Team& team, const Graph& graph, Arena arena, const Chance chance,
                            Clusters<Team>& clusters, Found found) {
  const auto step_of = [&](Edge edge) {
    const i64 ends = pack(smaller(edge.hub, edge.neighbour), larger(edge.hub, edge.neighbour));
    return chance.below(kPercolationSteps, ends);
  };
  i64* const counts = take_zeros<i64>(team, arena, kPercolationSteps);
  i64* const ends = arena.take<i64>(kPercolationSteps);
  Edge* const by_step = arena.take<Edge>(graph.edge_count);
  share_edges(team, 0, graph.edge_count,
              [&](i64 index) { team.add(counts[step_of(graph.edges[index])], i64{1}); });
  team.alone([&] {
    i64 before = 0;
    for (i32 step = 0; step < kPercolationSteps; before += counts[step++]) ends[step] = before;
  });
  share_edges(team, 0, graph.edge_count, [&](i64 index) {
    const Edge edge = graph.edges[index];
    by_step[team.add(ends[step_of(edge)], i64{1})] = edge;
  });
  team.barrier();
  found(0);
  for (i32 step = 0; step < kPercolationSteps && !team.cancelled(); ++step) {
    clusters.add(team, by_step, ends[step] - counts[step], ends[step]);
    found(step + 1);
  }
}

}  // namespace gpusample
