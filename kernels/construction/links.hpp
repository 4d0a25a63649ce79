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
    u32 open = 0;
    for (i32 word = 0; word < kWordsPerBlock; ++word) {
      const i32 index = base + word;
      if (index >= 0 && index < queue.size && links[index].from < 0) open |= 1u << word;
    }
    for (u64 stream = kLabelStream; open != 0; ++stream) {
      u32 words[kWordsPerBlock];
      generator.fill(stream, block, words);
      for (i32 word = 0; word < kWordsPerBlock; ++word) {
        if ((open >> word & 1) == 0) continue;
        Link& link = links[base + word];
        i32 offset;
        if (!try_bounded(words[word], link.to - ~link.from + 1, offset)) continue;
        link.from = ~link.from + offset;
        open ^= 1u << word;
      }
    }
  }
}

// Calls move(link) for each link, with the result of doing so in order. A warp moves them in waves:
// each waits only for the earlier links that touch one of its two positions.
template <class Crew, class Move>
GPUSAMPLE_FN void move_in_order(Crew& crew, Link* links, i32 count, Move move) {
  if constexpr (Crew::kHasWarp) {
    GPUSAMPLE_ROLLED
    for (; count > 0; count -= Crew::kLanes, links += Crew::kLanes) {
      const i32 lane = crew.lane();
      u32 awaited = 0;
      GPUSAMPLE_ROLLED
      for (i32 other = 0; other < lane && lane < count; ++other) {
        if (links[other].touches(links[lane].from) || links[other].touches(links[lane].to))
          awaited |= 1u << other;
      }
      GPUSAMPLE_ROLLED
      for (u32 pending = crew.first(smaller(count, Crew::kLanes)); pending != 0;) {
        const u32 wave = pending & crew.where((awaited & pending) == 0);
        crew.sync();
        if (wave >> lane & 1) move(links[lane]);
        pending ^= wave;
        GPUSAMPLE_COUNT(kMovedTogether, crew.count(wave) > 1 ? crew.count(wave) : 0);
      }
    }
  } else {
    for (i32 index = 0; index < count; ++index) move(links[index]);
  }
}

// Moves each neighbour's label to the end of its class, and leaves a copy in the link's `from`.
template <class Team, class Label>
GPUSAMPLE_FN void move_labels(Team& team, LinkQueue& queue, Link* links, Label* labels) {
  team.delegate(queue, [&](auto& crew) {
    move_in_order(crew, links, queue.size, [&](Link& link) {
      const Label neighbour = labels[link.from];
      labels[link.from] = labels[link.to];
      labels[link.to] = neighbour;
      link.from = neighbour;
    });
  });
}

}  // namespace gpusample
