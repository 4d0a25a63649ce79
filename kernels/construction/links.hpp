// From links between positions to edges between labels.
//
// No choice depends on a label, so links are queued and turned into edges in bulk. That lets a CPU
// overlap its cache misses, a block write coalesced, and a weights-only run do without labels.
#pragma once

#include "batch.hpp"
#include "random.hpp"
#include "residual.hpp"

namespace gpusample {

constexpr i32 kQueueLinks = 256;

struct LinkQueue {
  i64 written;
  i32 size;
  bool has_open_picks;

  GPUSAMPLE_FN i32 room() const { return kQueueLinks - size; }
};

// Settles each open link with the word of the label stream that has its edge's index.
template <class Team>
GPUSAMPLE_FN void pick_within_classes(Team& team, const Generator& generator,
                                      const LinkQueue& queue, Link* links) {
  const i32 skew = static_cast<i32>(queue.written % kWordsPerBlock);
  for (i32 base = team.rank() * kWordsPerBlock - skew; base < queue.size;
       base += team.size() * kWordsPerBlock) {
    const i64 block = (queue.written + base) / kWordsPerBlock;
    const i32 first = larger(base, 0), end = smaller(base + kWordsPerBlock, queue.size);
    i32 signs = 0;
    GPUSAMPLE_ROLLED
    for (i32 index = first; index < end; ++index) signs |= links[index].from;
    for (u64 stream = kLabelStream; signs < 0; ++stream) {
      u32 words[kWordsPerBlock];
      generator.fill(stream, block, words);
      signs = 0;
      GPUSAMPLE_ROLLED
      for (i32 index = first; index < end; ++index) {
        Link& link = links[index];
        i32 offset;
        if (link.from < 0 && try_bounded(words[index - base], link.to - ~link.from + 1, offset))
          link.from = ~link.from + offset;
        signs |= link.from;
      }
    }
  }
}

// Moves the neighbour's label to the end of its class, and leaves a copy in the link's `from`.
template <class Label>
GPUSAMPLE_FN void move_label(Link& link, Label* labels) {
  const Link was = link;
  const Label neighbour = labels[was.from];
  labels[was.from] = labels[was.to];
  labels[was.to] = neighbour;
  link.from = neighbour;
}

// Calls move(index) for each link, with the result of doing so in order. A warp takes 16 at a time,
// with a lane for each of their two positions, and moves them in waves: each waits only for the
// earlier links that touch one of its own.
template <class Warp, class Move>
GPUSAMPLE_FN void move_in_order(Warp& warp, const Link* links, i32 count, Move move) {
  if constexpr (Warp::kHasWarp) {
    constexpr i32 kHalf = Warp::kLanes / 2;
    GPUSAMPLE_ROLLED
    for (i32 first = 0; first < count; first += kHalf) {
      const i32 own = first + warp.lane() % kHalf;
      const i32* const position = warp.lane() < kHalf ? &links[own].from : &links[own].to;
      u32 touching = warp.sharing(own < count ? *position : -1);
      touching |= warp.opposite(touching);
      const u32 awaited = (touching | touching >> kHalf) & warp.earlier();
      GPUSAMPLE_ROLLED
      for (u32 pending = warp.first(smaller(count - first, kHalf)); pending != 0;) {
        const u32 wave = pending & warp.where((awaited & pending) == 0);
        warp.barrier();
        if (wave >> warp.lane() & 1) move(own);
        pending ^= wave;
        GPUSAMPLE_COUNT(kMovedTogether, warp.count(wave) > 1 ? warp.count(wave) : 0);
      }
    }
  } else {
    for (i32 index = 0; index < count; ++index) move(index);
  }
}

}  // namespace gpusample
