// The residual degree sequence, held as the crossing-index table.
//
// Nodes stand in order of falling residual degree, so the class of degree t is a range of
// positions that ends at crossing[t]. A node linked to the hub is swapped to the end of its class,
// behind `unlinked[t]`. When the hub is done those marks become the new class boundaries, and
// nothing is ever sorted.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

// For each value, the largest t in [1, top] with table[t] > value, in a falling table with
// table[1] > value. The searches go in step, so that a CPU overlaps them. No branch depends on a
// value: on a random one it would be mispredicted.
template <class T, i32 kCount>
GPUSAMPLE_FN void last_above(const T* table, i32 top, const T (&values)[kCount],
                             i32 (&found)[kCount]) {
  const T* at[kCount];
  for (i32 i = 0; i < kCount; ++i) at[i] = table + 1;
  for (u32 span = static_cast<u32>(top); span > 1; span -= span / 2) {
    for (i32 i = 0; i < kCount; ++i) {
      const T* const middle = at[i] + span / 2;
      at[i] = ordinal(*middle) > ordinal(values[i]) ? middle : at[i];
    }
  }
  for (i32 i = 0; i < kCount; ++i) found[i] = static_cast<i32>(at[i] - table);
}

template <class T>
GPUSAMPLE_FN i32 last_above(const T* table, i32 top, T value) {
  i32 found[] = {1};
  if (kOnGpu || top > kUnrolledDegree) {
    const T values[] = {value};
    last_above(table, top, values, found);
  } else {
    for (i32 t = 2; t <= top; ++t) found[0] += table[t] > value;
  }
  return found[0];
}

struct Link {
  i32 hub;   // the hub's position
  i32 from;  // the neighbour's position, or ~p for "any position from p to `to`"
  i32 to;    // where the neighbour moves: the last unlinked position of its class

  GPUSAMPLE_FN bool touches(i32 position) const { return from == position || to == position; }
};

// Nodes in order of falling residual degree: all of them, or one side of a two-sided graph.
struct Side {
  i32* crossing;  // [t]: one past the last position of degree t or more; fixed during a hub
  i32* unlinked;  // [t]: one past the last position in class t that the hub has not taken
  i32 first;      // the first position that has not been a hub

  GPUSAMPLE_FN i32 class_start(i32 degree) const { return larger(crossing[degree + 1], first); }
  GPUSAMPLE_FN i32 class_size(i32 degree) const { return crossing[degree] - class_start(degree); }
  GPUSAMPLE_FN i32 linked(i32 degree) const { return crossing[degree] - unlinked[degree]; }
  GPUSAMPLE_FN i32 at_least(i32 degree) const { return crossing[degree] - first; }

  GPUSAMPLE_FN bool holds(i32 position) const {
    return position >= first && position < crossing[1];
  }

  // `top` bounds the degrees.
  GPUSAMPLE_FN i32 degree_at(i32 position, i32 top) const {
    return last_above(crossing, top, position);
  }

  GPUSAMPLE_FN i32 degree_or_zero(i32 position, i32 top) const {
    return holds(position) ? degree_at(position, top) : 0;
  }
};

// The hub and its possible partners. Each kind of graph in ../kinds extends this.
struct Residual : Side {
  i32 hub_degree;  // the largest residual degree; 0 once the graph is complete
  i32 hub_left;    // the hub's stubs that are still open
  i64 stubs;       // on the possible partners, before any of the hub's links

  // Whether each node has one forbidden partner, as on a digraph's diagonal. The choices then
  // depend on labels.
  static constexpr bool kHasDiagonal = false;
  GPUSAMPLE_FN static bool barred(i32) { return false; }
  GPUSAMPLE_FN static i32 barred_degree() { return 0; }

  GPUSAMPLE_FN bool complete() const { return hub_degree == 0; }
  GPUSAMPLE_FN i32 links_made() const { return hub_degree - hub_left; }
  GPUSAMPLE_FN i32 degree_at(i32 position) const { return Side::degree_at(position, hub_degree); }

  // The hub's degree to the fourth power, with a limit so that it cannot overflow.
  GPUSAMPLE_FN i64 fourth_power() const {
    const i64 degree = smaller(hub_degree, 1 << 15);
    return (degree * degree) * (degree * degree);
  }
  GPUSAMPLE_FN bool hub_is_tiny() const { return fourth_power() <= stubs; }

  // Whether the hub is below the structural cutoff. Every choice of neighbours can then be
  // completed, since a sequence with largest degree D and an even sum of at least D (D + 1) meets
  // all Erdos-Gallai bounds, and likewise those of the other kinds.
  GPUSAMPLE_FN bool below_cutoff() const {
    return static_cast<i64>(hub_degree) * (hub_degree + 2) <= stubs;
  }
  GPUSAMPLE_FN bool needs_no_scan() const { return hub_degree == 1 || below_cutoff(); }

  GPUSAMPLE_FN void drop_linked() {
    for (i32 degree = 1; degree <= hub_degree; ++degree) crossing[degree] = unlinked[degree];
    stubs -= hub_degree;
  }
};

// The links that are left to chance in the hub's part of the graph. Where a bound is met exactly,
// the graph splits: the largest degrees share only the smallest ones, and all else is forced.
struct FreeLinks {
  i32 least_heavy;   // the hub's peers have this degree or more
  i32 most_light;    // the nodes that they share have this degree or less
  i32 forced;        // links of each peer that are certain
  bool joined;       // whether peers may also link to peers, and light nodes to light ones
  bool by_diagonal;  // whether a digraph's nodes are told apart by their diagonal partners

  GPUSAMPLE_FN bool forces(i32 degree) const { return !joined && degree > most_light; }
};

}  // namespace gpusample
