// Scatters the edges of one block over its cells, uniformly. gpusample/_models/margins.py plans the
// blocks, and _backends/reference/shuffles.py restates this file.
#pragma once

#include <utility>

#include "shuffle.hpp"

namespace gpusample {

class Scattering {
 public:
  // Cell c joins tail c % tails to head c / tails. Where the tails are among the heads and loops
  // are barred, heads are instead counted round from the one after the tail, which is `turn` for
  // the first. The last heads that way are the loops, and in an undirected graph the later half are
  // the mirror images of the earlier, so `cells` leaves those out.
  struct Block {
    i64 edges, cells, first_tail, tails, first_head, heads, turn;
  };

  Scattering(bool repeats, bool reversed, bool undirected)
      : repeats_(repeats), reversed_(reversed), undirected_(undirected) {}

  template <class Stop>
  void draw(const Block block, const i32* nodes, SplitMix& words, Stop& stop, Edge* edges) {
    if (!repeats_) forget(block.edges);
    in_stretches(block.edges, stop, [&](i64 at) {
      // Floyd's choice of distinct cells: one that is taken already gives way to the newest.
      const i64 newest = repeats_ ? block.cells - 1 : block.cells - block.edges + at;
      i64 cell = words.below(newest + 1);
      if (!repeats_ && !take(cell)) take(cell = newest);
      const i64 step = block.tails == 1 ? cell : cell / block.tails;
      const i64 tail = cell - step * block.tails;
      const i64 head = step + (block.turn ? block.turn + tail : 0);
      Edge& edge =
          edges[at] = {nodes[block.first_tail + tail],
                       nodes[block.first_head + head - (head >= block.heads) * block.heads]};
      if (reversed_) std::swap(edge.hub, edge.neighbour);
    });
    if (undirected_) put_lower_ends_first(edges, block.edges);
  }

 private:
  static constexpr i64 kFree = -1;

  // The taken cells are kept in a hash table, which is never more than half full.
  void forget(i64 room) {
    for (bits_ = 1; i64{1} << bits_ < 2 * room;) ++bits_;
    filled(taken_, i64{1} << bits_, kFree);
  }

  // False if it was taken before.
  bool take(i64 cell) {
    size_t slot = static_cast<u64>(cell) * SplitMix::kGoldenRatio >> (64 - bits_);
    while (taken_[slot] != kFree && taken_[slot] != cell) slot = (slot + 1) & (taken_.size() - 1);
    return std::exchange(taken_[slot], cell) == kFree;
  }

  bool repeats_, reversed_, undirected_;
  i32 bits_ = 1;
  std::vector<i64> taken_;
};

}  // namespace gpusample
