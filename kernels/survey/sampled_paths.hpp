// Distances from 64 random sources, by one breadth-first search with a bit for each.
#pragma once

#include "chance.hpp"
#include "trunk.hpp"

namespace gpusample {

constexpr i32 kSources = 64;
constexpr i32 kWideFrontier = 6;  // has more than one in so many nodes

// Floyd's draw without replacement.
GPUSAMPLE_FN void draw_sources(i32 nodes, i32 count, const Chance& chance, i32* sources) {
  for (i32 index = 0; index < count; ++index) {
    const i32 last = nodes - count + index;
    sources[index] = chance.below(last + 1, index);
    for (i32 earlier = 0; earlier < index; ++earlier) {
      if (sources[earlier] == sources[index]) sources[index] = last;
    }
  }
}

// The mean over the pairs of a source and another node that it reaches. A leaf's search is that of
// its parent, with every distance one more.
template <class Team>
GPUSAMPLE_STAGE double sampled_path_length(Team& team, const Trunk trunk, i32 nodes, Arena arena,
                                           const Chance chance) {
  struct Sources {
    u64 seen, arriving;
  };
  Sources* const at = take_zeros<Sources>(team, arena, trunk.nodes);
  i32* const sources = arena.take<i32>(kSources);
  NodeList<Team> frontier(team, arena, trunk.nodes), reached(team, arena, trunk.nodes);

  double total = 0, pairs = 0;  // this lane's part
  u64 from_leaves = 0;
  team.lead(from_leaves, [&] {
    const i32 count = smaller(kSources, nodes);
    draw_sources(nodes, count, chance, sources);
    for (i32 bit = 0; bit < count; ++bit) {
      const i32 place = trunk.place_of(sources[bit]);
      if (place == Trunk::kPaired) total += 1, pairs += 1;
      if (place == Trunk::kPaired || place == Trunk::kIsolated) continue;
      const i32 start = place < 0 ? Trunk::kLeaf - place : place;
      frontier.add_if(at[start].arriving == 0, start);
      at[start].arriving |= 1ull << bit;
      from_leaves |= u64{place < 0} << bit;
      total -= 2 * (place < 0), pairs -= 1;  // the search will count the source too
    }
  });

  for (i32 distance = 0, active; (active = frontier.size(team)) && !team.cancelled(); ++distance) {
    i64 arrivals = 0, further = 0;
    share_out(team, 0, active, [&](i32 index) {
      Sources& own = at[frontier[index]];
      const i64 leaves = trunk.leaves[frontier[index]], count = count_bits(own.arriving);
      arrivals += count * (1 + leaves);
      further += count * leaves + count_bits(own.arriving & from_leaves) * (1 + leaves);
      own = {own.seen | own.arriving, 0};
    });
    pairs += static_cast<double>(arrivals);
    total += static_cast<double>(arrivals) * distance + static_cast<double>(further);
    reached.clear(team);
    // A wide frontier is met from the other end, with no atomics and with lists of like length side
    // by side (Beamer, Asanovic and Patterson 2012).
    if (active > trunk.nodes / kWideFrontier) {
      share_out(team, 0, trunk.nodes, [&](i32 node) {
        u64 nearby = 0;
        for (const i32 other : trunk.neighbours(node)) nearby |= at[other].seen;
        reached.add_if((at[node].arriving = nearby & ~at[node].seen) != 0, node);
      });
    } else {
      share_out(team, 0, active, [&](i32 index) {
        const u64 nearby = at[frontier[index]].seen;
        for (const i32 node : trunk.neighbours(frontier[index]))
          reached.add_if(team.set_bits(at[node].arriving, nearby & ~at[node].seen), node);
      });
    }
    exchange(frontier, reached);
  }
  total = add_up(team, total);
  return ratio(total, add_up(team, pairs));
}

}  // namespace gpusample
