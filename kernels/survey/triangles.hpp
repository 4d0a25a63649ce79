// Triangles. Each is found from its lowest corner through links that point up, so that no list is
// longer than sqrt(2 m) (Chiba and Nishizeki 1985).
#pragma once

#include "trunk.hpp"

namespace gpusample {

// Adds to corners[k] the triangles at each node of degree k.
template <class Team>
GPUSAMPLE_STAGE void count_corners(Team& team, const Trunk trunk, Arena arena, i64* corners) {
  i64* const at_node = take_zeros<i64>(team, arena, trunk.nodes);
  // Each lane has a bit for each node, set for the neighbours of the corner that it is at.
  const i32 words = trunk.nodes / 32 + 1;
  u32* const marks = arena.take<u32>(i64{words} * team.size()) + i64{words} * team.rank();
  for (i32 word = 0; word < words; ++word) marks[word] = 0;

  for (i32 low = team.rank(); low < trunk.nodes; low += team.size()) {
    const Span<i32> above = trunk.above(low);
    if (above.size() < 2) continue;
    if (above.size() > kLongList && team.cancelled()) break;
    for (const i32 middle : above) marks[middle >> 5] |= 1u << (middle & 31);
    for (const i32 middle : above) {
      i64 closed = 0;
      for (const i32 high : trunk.above(middle)) {
        const i64 closes = marks[high >> 5] >> (high & 31) & 1;
        team.add_any(at_node[high], closes);
        closed += closes;
      }
      if (closed == 0) continue;
      team.add(at_node[low], closed);
      team.add(at_node[middle], closed);
    }
    for (const i32 middle : above) marks[middle >> 5] = 0;
  }
  team.barrier();
  share_out(team, 0, trunk.nodes, [&](i32 node) {
    const i32 degree = trunk.degree(node) + trunk.leaves[node];
    if (at_node[node] > 0) team.add(corners[degree], at_node[node]);
  });
  team.barrier();
}

}  // namespace gpusample
