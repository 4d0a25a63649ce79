// Edges as PyTorch Geometric holds them: a row of sources, and then a row of targets.
#pragma once

#include "../statistics/adjacency.hpp"

namespace gpusample {

// Writes one graph's arcs at `sources`, with its nodes counted from `first`: its edges, and then,
// unless it is directed, their reverses. Returns where the next graph's go.
inline i64* lay_out_arcs(EdgeList edges, i64 first, bool directed, i64* sources, i64 row_length) {
  for (i32 way = 0; way < (directed ? 1 : 2); ++way) {
    i64 *hubs = sources + way * row_length, *neighbours = sources + (1 - way) * row_length;
    for (const Edge edge : edges) {
      *hubs++ = first + edge.hub;
      *neighbours++ = first + edge.neighbour;
    }
    sources += edges.size();
  }
  return sources;
}

}  // namespace gpusample
