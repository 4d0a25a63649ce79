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

// Fetches the entries of a later edge's ends. A CPU would do so itself, but not past a branch that
// it has guessed wrong.
template <class T>
GPUSAMPLE_FN void look_ahead(T* by_node, const Edge* edges, i64 index, i64 end) {
  const Edge later = edges[smaller(index + 16, end - 1)];
  prefetch(by_node + later.hub, 1);
  prefetch(by_node + later.neighbour, 1);
}

template <class T, class Team>
GPUSAMPLE_FN T* take_zeros(Team& team, Arena& arena, i32 count) {
  T* const array = arena.take<T>(count);
  share_out(team, 0, count, [&](i32 index) { array[index] = T{}; });
  team.barrier();
  return array;
}

// A list that any lane may add to, in no fixed order. Each lane has its own copy of this object.
template <class Team, class Item, class Count>
class SharedList {
 public:
  GPUSAMPLE_FN SharedList(Team& team, Arena& arena, Count capacity)
      : items_(arena.take<Item>(capacity + 1)), end_(arena.take<Count>(1)) {
    clear(team);
  }

  GPUSAMPLE_FN void clear(Team& team) {
    team.alone([&] { *end_ = 0; });
    own_ = 0;
  }

  GPUSAMPLE_FN void add_if(bool wanted, Item item) {
    Team::append(items_, *end_, own_, item, wanted);
    own_ += wanted;
  }

  // A collective: after it, any lane may read that many.
  GPUSAMPLE_FN Count size(Team& team) const { return static_cast<Count>(team.reduce(own_, Sum{})); }

  GPUSAMPLE_FN Item operator[](Count index) const { return items_[index]; }

 private:
  Item* items_;
  Count* end_;
  Count own_ = 0;
};

template <class Team>
using NodeList = SharedList<Team, i32, i32>;

template <class T>
GPUSAMPLE_FN void exchange(T& one, T& other) {
  const T held = one;
  one = other;
  other = held;
}

}  // namespace gpusample
