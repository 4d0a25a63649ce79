// Arrays (graphs, edges, 2), as the statistics take them.
#pragma once

#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {

using Graphs = Array<const i32>;

constexpr i64 kEdgesWorthAClock = 10000;  // before a larger graph, Ctrl-C is always looked for

inline EdgeList edges_of(const Graphs& graphs, i64 index) {
  const Edge* const edges = reinterpret_cast<const Edge*>(row(graphs, index));
  return {edges, edges + graphs.shape(1)};
}

// Edges may come from a damaged file.
inline void check_nodes(Span<i32> ends, i64 nodes) {
  u32 highest = 0;
  for (const i32 end : ends) highest = larger(highest, static_cast<u32>(end));
  if (ends.size() > 0 && highest >= nodes)
    throw nb::value_error("an edge names a node that does not exist");
}

inline void check_sides(const Graphs& graphs, i64 side) {
  const Edge* const edges = reinterpret_cast<const Edge*>(graphs.data());
  for (const Edge edge : EdgeList{edges, edges + graphs.size() / 2}) {
    if (edge.hub >= side || edge.neighbour < side)
      throw nb::value_error("an edge is not from a row to a column");
  }
}

// Calls measure(a thread's own Scratch, the graph's index, its edges, the signal to stop).
template <class Scratch, class Measure>
void for_each_graph(const Graphs& graphs, i64 nodes, i64 threads, Measure measure) {
  check_nodes(span_of(graphs), nodes);
  std::vector<Scratch> scratch(static_cast<size_t>(threads));
  parallel_for(rows(graphs), threads, [&](i64 thread, i64 index, StopSignal& stop) {
    if (graphs.shape(1) > kEdgesWorthAClock && stop.now()) return;
    measure(scratch[static_cast<size_t>(thread)], index, edges_of(graphs, index), stop);
  });
}

}  // namespace gpusample
