// The residual degree sequence, held as the crossing-index table.
//
// Nodes stand in order of falling residual degree, so the class of degree t is a range of
// positions that ends at crossing[t]. A node linked to the hub is swapped to the end of its class,
// behind `unlinked[t]`. When the hub is done those marks become the new class boundaries, and
// nothing is ever sorted.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

// The largest t in [1, top] with table[t] > value, for a falling table with table[1] > value.
// No branch depends on the value: on a random one it would be mispredicted.
template <class T>
GPUSAMPLE_FN i32 last_above(const T* table, i32 top, T value) {
  i32 found = 1;
  if (top <= kUnrolledDegree) {
    for (i32 t = 2; t <= top; ++t) found += table[t] > value;
    return found;
  }
  for (i32 span = top; span > 1;) {
    const i32 half = span / 2;
    found += table[found + half] > value ? half : 0;
    span -= half;
  }
  return found;
}

struct Residual {
  i32* crossing;   // [t]: one past the last position of degree t or more; fixed during a hub
  i32* unlinked;   // [t]: one past the last position in class t that the hub has not taken
  i64 stubs;       // on the nodes other than the hub, before any of its links
  i32 first;       // the first position after the hub
  i32 hub_degree;  // the largest residual degree; 0 once the graph is complete
  i32 hub_left;    // the hub's stubs that are still open

  GPUSAMPLE_FN bool complete() const { return hub_degree == 0; }
  GPUSAMPLE_FN i32 class_start(i32 degree) const { return larger(crossing[degree + 1], first); }
  GPUSAMPLE_FN i32 class_size(i32 degree) const { return crossing[degree] - class_start(degree); }
  GPUSAMPLE_FN i32 linked(i32 degree) const { return crossing[degree] - unlinked[degree]; }
  GPUSAMPLE_FN i32 at_least(i32 degree) const { return crossing[degree] - first; }
  GPUSAMPLE_FN i64 edges_left() const { return (stubs - hub_degree) / 2 + hub_left; }

  GPUSAMPLE_FN i32 degree_at(i32 position) const {
    return last_above(crossing, hub_degree, position);
  }

  // Whether every choice of neighbours is known to be completable without a scan: a sequence
  // with largest degree D and an even sum of at least D (D + 1) meets all Erdos-Gallai bounds.
  GPUSAMPLE_FN bool plainly_free() const {
    return hub_degree == 1 || static_cast<i64>(hub_degree) * (hub_degree + 2) <= stubs;
  }

  // Makes the node at `first` the hub. On entry `hub_degree` need only bound its degree.
  GPUSAMPLE_FN void take_hub() {
    if (stubs == 0) {
      hub_degree = 0;
      return;
    }
    while (crossing[hub_degree] <= first) --hub_degree;
    ++first;
    stubs -= hub_degree;
    hub_left = hub_degree;
  }

  GPUSAMPLE_FN void finish_hub() {
    for (i32 degree = 1; degree <= hub_degree; ++degree) crossing[degree] = unlinked[degree];
    stubs -= hub_degree;
    take_hub();
  }
};

}  // namespace gpusample
