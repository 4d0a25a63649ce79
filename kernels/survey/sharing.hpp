// How the lanes of a team share the work on a graph.
#pragma once

#include "../construction/batch.hpp"
#include "../teams/team.hpp"

namespace gpusample {

GPUSAMPLE_FN double from_ordinal(i64 bits) {
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

GPUSAMPLE_FN double undefined() { return from_ordinal(0x7ff8000000000000); }

GPUSAMPLE_FN double ratio(double above, double below) {
  return below > 0 ? above / below : undefined();
}

// The last bits of this sum depend on the size of the team, unless its terms are whole numbers.
template <class Team>
GPUSAMPLE_FN double add_up(Team& team, double term) {
  const auto plus = [](i64 a, i64 b) { return ordinal(from_ordinal(a) + from_ordinal(b)); };
  return from_ordinal(team.reduce(ordinal(term), plus));
}

template <class Team>
GPUSAMPLE_FN i32 largest_of(Team& team, i32 value) {
  return static_cast<i32>(-team.reduce(-value, Minimum{}));
}

// As share_out, since there may be more edges than an i32 counts.
template <class Team, class Visit>
GPUSAMPLE_FN void share_edges(Team& team, i64 first, i64 end, Visit visit) {
  for (i64 index = first + team.rank(); index < end; index += team.size()) visit(index);
}

template <class T, class Team>
GPUSAMPLE_FN T* take_zeros(Team& team, Arena& arena, i32 count) {
  T* const array = arena.take<T>(count);
  share_out(team, 0, count, [&](i32 index) { array[index] = T{}; });
  team.barrier();
  return array;
}

// Nodes that any lane may add to, in no fixed order. Each lane has its own copy of this object.
template <class Team>
class NodeList {
 public:
  GPUSAMPLE_FN NodeList(Team& team, Arena& arena, i32 nodes)
      : items_(arena.take<i32>(nodes + 1)), end_(arena.take<i32>(1)) {
    clear(team);
  }

  GPUSAMPLE_FN void clear(Team& team) {
    team.alone([&] { *end_ = 0; });
    own_ = 0;
  }

  GPUSAMPLE_FN void add_if(bool wanted, i32 node) {
    Team::append(items_, *end_, own_, node, wanted);
    own_ += wanted;
  }

  // A collective: after it, any lane may read that many.
  GPUSAMPLE_FN i32 size(Team& team) const { return static_cast<i32>(team.reduce(own_, Sum{})); }

  GPUSAMPLE_FN i32 operator[](i32 index) const { return items_[index]; }

 private:
  i32* items_;
  i32* end_;
  i32 own_ = 0;
};

template <class T>
GPUSAMPLE_FN void exchange(T& one, T& other) {
  const T held = one;
  one = other;
  other = held;
}

}  // namespace gpusample
