// Pairs the stubs of one block uniformly. gpusample/_models/multigraphs.py plans the blocks, and
// _backends/reference/shuffles.py restates this file.
#pragma once

#include <algorithm>

#include "shuffle.hpp"

namespace gpusample {

class StubMatching {
 public:
  struct Block {
    i64 edges, first_stub;
    i64 is_one_pool;  // or else the first half of its stubs may only be paired with the second
  };

  explicit StubMatching(bool undirected) : undirected_(undirected) {}

  template <class Stop>
  void draw(const Block block, const i32* nodes, SplitMix& words, Stop& stop, Edge* edges) const {
    const i32* const stubs = nodes + block.first_stub;
    if (block.is_one_pool) {
      // Each stub that is still free takes one of the later ones.
      i32* const ends = reinterpret_cast<i32*>(edges);
      std::copy_n(stubs, 2 * block.edges, ends);
      in_stretches(block.edges, stop, [&](i64 at) {
        i32* const other = ends + 2 * at + 1;
        std::swap(*other, other[words.below(2 * (block.edges - at) - 1)]);
      });
    } else {
      // Fisher and Yates's shuffle of the second ends, inside out.
      in_stretches(block.edges, stop, [&](i64 at) {
        Edge& earlier = edges[words.below(at + 1)];
        edges[at] = {stubs[at], earlier.neighbour};
        earlier.neighbour = stubs[block.edges + at];
      });
    }
    if (undirected_) put_lower_ends_first(edges, block.edges);
  }

 private:
  bool undirected_;
};

}  // namespace gpusample
