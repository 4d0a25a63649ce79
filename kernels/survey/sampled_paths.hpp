// Distances from 64 random sources, by one breadth-first search with a bit for each.
#pragma once

#include "chance.hpp"
#include "graph.hpp"

namespace gpusample {

constexpr i32 kSources = 64;

// By hand, since a portable build may not use the instruction for it.
GPUSAMPLE_FN i64 count_bits(u64 word) {
  word -= word >> 1 & 0x5555555555555555;
  word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
  return static_cast<i64>(((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

// The mean over the pairs of a source and another node that it reaches.
template <class Team>
GPUSAMPLE_STAGE double sampled_path_length(Team& team, const Graph graph, Arena arena,
                                           const Chance chance) {
  struct Sources {
    u64 seen, arriving;
  };
  Sources* const at = take_zeros<Sources>(team, arena, graph.nodes);
  u64* const leaving = arena.take<u64>(graph.nodes);  // by place in the frontier
  NodeList<Team> frontier(team, arena, graph.nodes), reached(team, arena, graph.nodes);

  // Floyd's draw without replacement.
  for (i32 bit = 0; team.rank() == 0 && bit < smaller(kSources, graph.nodes); ++bit) {
    const i32 last = larger(graph.nodes - kSources, 0) + bit, drawn = chance.below(last + 1, bit);
    const i32 source = at[drawn].arriving ? last : drawn;
    at[source].arriving = 1ull << bit;
    frontier.add_if(true, source);
  }

  double total = 0, pairs = 0;
  for (i32 distance = 0, active; (active = frontier.size(team)) && !team.cancelled(); ++distance) {
    i64 arrivals = 0;
    share_out(team, 0, active, [&](i32 index) {
      Sources& own = at[frontier[index]];
      arrivals += count_bits(leaving[index] = own.arriving);
      own = {own.seen | own.arriving, 0};
    });
    if (distance > 0) pairs += static_cast<double>(arrivals);
    total += static_cast<double>(arrivals) * distance;
    reached.clear(team);
    share_out(team, 0, active, [&](i32 index) {
      const u64 sources = leaving[index];
      for (const i32 node : graph.neighbours(frontier[index])) {
        const u64 fresh = sources & ~at[node].seen;
        reached.add_if((team.set_bits(at[node].arriving, fresh) == 0) & (fresh != 0), node);
      }
    });
    exchange(frontier, reached);
  }
  total = add_up(team, total);
  return ratio(total, add_up(team, pairs));
}

}  // namespace gpusample
