// What the exact shuffles share. They run on the CPU.
#pragma once

#include "../construction/split_mix.hpp"
#include "../statistics/adjacency.hpp"

namespace gpusample {

// Calls step(0) to step(count - 1), and looks for Ctrl-C between stretches of them.
template <class Stop, class Step>
void in_stretches(i64 count, Stop& stop, Step step) {
  constexpr i64 kStretch = 1 << 20;
  for (i64 first = 0; first < count && !(first > 0 && stop.now()); first += kStretch) {
    for (i64 at = first, end = smaller(first + kStretch, count); at < end; ++at) step(at);
  }
}

// Otherwise a repeated edge might come both ways, and be read back as one edge from both its ends.
inline void put_lower_ends_first(Edge* edges, i64 count) {
  for (i64 at = 0; at < count; ++at) {
    const Edge edge = edges[at];
    edges[at] = {smaller(edge.hub, edge.neighbour), larger(edge.hub, edge.neighbour)};
  }
}

}  // namespace gpusample
