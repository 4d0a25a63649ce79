// Types of link, which exclude each other on a pair.
//
// In a node's turn it has a column for each type. They are drawn one after another, each with the
// later types summed out. A partner's odds of having no link are the number of gaps that it has
// left, as in a multinomial law: so the types compete for it.
#pragma once

#include "tables.hpp"

namespace gpusample {

class Rivals {
 public:
  GPUSAMPLE_FN Rivals(char*& memory, i32 partners)
      : first_(take_lanes<i32>(memory, 3 * i64{partners})) {}

  GPUSAMPLE_FN void begin(i32 partner, i32 vector, i32 gaps) const {
    gaps_of(partner)[vector] = Integers{} + gaps, others_of(partner)[vector] = Reals{};
  }

  // The chance of a link, if the pair is still free. It takes a turn's cells from the last.
  GPUSAMPLE_FN Reals chance(i32 partner, i32 vector, Reals odds, Integers wanted) const {
    Integers& gaps = gaps_of(partner)[vector];
    Reals& others = others_of(partner)[vector];
    const auto is_new = others == 0;
    others = is_new ? larger(converted<Reals>(gaps), kNoGap - Reals{}) : others;
    gaps = is_new ? gaps - 1 : gaps;
    taken_of(partner)[vector] = Integers{};
    const Reals all = others + odds;
    others = wanted > 0 ? all : others;
    return larger(odds / all, kLeast - Reals{});
  }

  GPUSAMPLE_FN Reals unless_taken(i32 partner, i32 vector, Reals chance) const {
    others_of(partner)[vector] = Reals{};
    return taken_of(partner)[vector] != 0 ? Reals{} : chance;
  }

  // `linked` is 1 or 0. So is the result, which says whether the pair had a link already.
  GPUSAMPLE_FN Integers clashes(i32 partner, i32 vector, Integers linked) const {
    const Integers twice = taken_of(partner)[vector] & linked;
    taken_of(partner)[vector] |= linked;
    gaps_of(partner)[vector] += linked;
    return twice;
  }

 private:
  static constexpr float kNoGap = 0x1p-20f, kLeast = 0x1p-30f;

  // A partner's three numbers lie together, so that one pointer serves them all.
  GPUSAMPLE_FN Integers* gaps_of(i32 partner) const {
    return LaneArray<Integers, i32>{first_}[3 * partner];
  }
  GPUSAMPLE_FN Integers* taken_of(i32 partner) const {
    return LaneArray<Integers, i32>{first_}[3 * partner + 1];
  }
  // The odds of no link, or of a later type.
  GPUSAMPLE_FN Reals* others_of(i32 partner) const {
    return LaneArray<Reals, i32>{first_}[3 * partner + 2];
  }

  i32* const first_;
};

}  // namespace gpusample
