// The triads of a digraph. As for triangles, links point to the end of higher degree.
#pragma once

#include "adjacency.hpp"

namespace gpusample {

// A pair of nodes has the code 1 for an arc from the first, 2 for one to it, and 3 for both.
class Triads {
 public:
  // Adds to counts[a + 4 b + 16 c] the triples whose pairs (low, middle), (middle, high) and
  // (low, high) have those codes, if `closed` asks for them; and to ends[node][code - 1] the node's
  // partners with that code.
  template <class Stop>
  void count(EdgeList arcs, const i32* degrees, i32 nodes, bool closed, Stop& stop, i64* counts,
             i64* ends) {
    above_.build(nodes, arcs, [&](Edge arc, auto add) {
      const bool flip = points_down(arc, degrees);
      add(flip ? arc.neighbour : arc.hub, Pair{flip ? arc.hub : arc.neighbour, flip ? 2 : 1});
    });
    i32* const codes = filled(codes_, nodes, 0);
    for (i32 low = 0; low < nodes; ++low) {
      if (above_[low].size() > kLongList && stop()) return;
      for (const Pair pair : above_[low]) codes[pair.node] |= pair.code;
      for (const Pair middle : above_[low]) {
        const i32 code = codes[middle.node];
        if (code == 3 && middle.code == 2) continue;  // a mutual pair is listed twice
        ++ends[3 * static_cast<i64>(low) + code - 1];
        ++ends[3 * static_cast<i64>(middle.node) + (code == 3 ? 2 : 2 - code)];
        if (closed) count_closed(codes, code, above_[middle.node], counts);
      }
      for (const Pair pair : above_[low]) codes[pair.node] = 0;
    }
  }

 private:
  struct Pair {
    i32 node, code;
  };

  void count_closed(i32* codes, i32 first_code, Span<Pair> onward, i64* counts) {
    // The two arcs of a mutual pair meet in the high bits, and are counted once.
    for (const Pair high : onward) {
      if (codes[high.node] != 0) codes[high.node] |= high.code << 2;
    }
    for (const Pair high : onward) {
      const i32 both = codes[high.node];
      if (both < 4) continue;
      ++counts[first_code + (both & 12) + 16 * (both & 3)];
      codes[high.node] = both & 3;
    }
  }

  Adjacency<Pair> above_;
  std::vector<i32> codes_;
};

}  // namespace gpusample
