// Simple graphs, as the statistics take them. See gpusample/_statistics/links.py.
#pragma once

#include <nanobind/stl/pair.h>

#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {

// All the edges, end to end; and where each graph's begin, with one more entry for the end.
using Graphs = std::pair<Array<const i32>, Array<const i64>>;

constexpr i64 kEdgesWorthAClock = 10000;  // before a larger graph, Ctrl-C is always looked for

inline i64 count_of(const Graphs& graphs) { return rows(graphs.second) - 1; }

inline i64 start_of(const Graphs& graphs, i64 index) { return graphs.second.data()[index]; }

inline EdgeList edges_of(const Graphs& graphs, i64 first, i64 stop) {
  const Edge* const edges = reinterpret_cast<const Edge*>(graphs.first.data());
  return {edges + start_of(graphs, first), edges + start_of(graphs, stop)};
}

template <class T>
i32 nodes_in(const Array<const T>& by_node) {
  return static_cast<i32>(by_node.shape(1));
}

// Edges may come from a damaged file.
inline void check_nodes(Span<i32> ends, i64 nodes) {
  u32 highest = 0;
  for (const i32 end : ends) highest = larger(highest, static_cast<u32>(end));
  if (ends.size() > 0 && highest >= nodes)
    throw nb::value_error("an edge names a node that does not exist");
}

inline void check_sides(const Graphs& graphs, i64 side) {
  for (const Edge edge : edges_of(graphs, 0, count_of(graphs))) {
    if (edge.hub >= side || edge.neighbour < side)
      throw nb::value_error("an edge is not from a row to a column");
  }
}

// Calls measure(a thread's own Scratch, the graph's index, its edges, the signal to stop).
template <class Scratch, class Measure>
void for_each_graph(const Graphs& graphs, i64 nodes, i64 threads, Measure measure) {
  check_nodes(span_of(graphs.first), nodes);
  std::vector<Scratch> scratch(static_cast<size_t>(threads));
  parallel_for(count_of(graphs), threads, [&](i64 thread, i64 index, StopSignal& stop) {
    const EdgeList edges = edges_of(graphs, index, index + 1);
    if (edges.size() > kEdgesWorthAClock && stop.now()) return;
    measure(scratch[static_cast<size_t>(thread)], index, edges, stop);
  });
}

}  // namespace gpusample
