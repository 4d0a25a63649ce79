// Triangles, and the triads of a digraph. Links point to the end of higher degree, so that no list
// is longer than sqrt(2 m) (Chiba and Nishizeki 1985).
#pragma once

#include "../teams/team.hpp"
#include "adjacency.hpp"

namespace gpusample {

// Ctrl-C is looked for only at long lists, since only those can make a pass slow.
constexpr i64 kLongList = 16;

inline bool points_down(Edge edge, const i32* degrees) {
  return pack(degrees[edge.hub], edge.hub) > pack(degrees[edge.neighbour], edge.neighbour);
}

class Triangles {
 public:
  // Adds each node's triangles to `corners`.
  template <class Stop>
  void count(EdgeList edges, const i32* degrees, i32 nodes, Stop& stop, i64* corners) {
    above_.build(nodes, edges, [&](Edge edge, auto add) {
      const bool flip = points_down(edge, degrees);
      add(flip ? edge.neighbour : edge.hub, flip ? edge.hub : edge.neighbour);
    });
    i32* const marks = filled(marks_, nodes, -1);
    for (i32 low = 0; low < nodes; ++low) {
      if (above_[low].size() < 2) continue;
      if (above_[low].size() > kLongList && stop()) return;
      for (const i32 middle : above_[low]) marks[middle] = low;
      for (const i32 middle : above_[low]) {
        i64 closed = 0;
        for (const i32 high : above_[middle]) {
          const i64 closes = marks[high] == low;
          corners[high] += closes;
          closed += closes;
        }
        corners[low] += closed;
        corners[middle] += closed;
      }
    }
  }

 private:
  Adjacency<> above_;
  std::vector<i32> marks_;
};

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
