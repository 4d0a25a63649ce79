// A team is the set of lanes that builds one sample: a thread block (block_team.cuh) or one lane.
//
// Every lane runs the same control flow on the same scalar state. Loops over a table are split by
// rank. Work that is sequential by nature goes through `lead`, which runs it on one lane and hands
// the new state to the rest, or through `alone` if it changes only memory. `delegate` is `lead` for
// a whole warp (warp.cuh); on the CPU, the one lane stands in for it. Those three, `scan` and
// `reduce` each order memory as a barrier does. A sampler scans and reduces only integers, so that
// no sample depends on the size of the team.
//
// Between two barriers, lanes may share an entry only through `load`, `store`, `add`, `add_any`,
// `set_bits`, `replace` and `append`. Those are atomic, order nothing, and are for global memory.
#pragma once

#include "portable.hpp"

namespace gpusample {

struct Sum {
  GPUSAMPLE_FN i64 operator()(i64 a, i64 b) const { return a + b; }
};

struct Minimum {
  GPUSAMPLE_FN i64 operator()(i64 a, i64 b) const { return smaller(a, b); }
};

// Two non-negative 32-bit values that travel through one scan or reduction.
GPUSAMPLE_FN i64 pack(i32 high, i32 low) { return static_cast<i64>(high) << 32 | low; }
GPUSAMPLE_FN i32 high_half(i64 packed) { return static_cast<i32>(packed >> 32); }
GPUSAMPLE_FN i32 low_half(i64 packed) { return static_cast<i32>(packed & 0xffffffff); }

// Shares the calls visit(i), for first <= i < end, among the lanes.
template <class Team, class Visit>
GPUSAMPLE_FN void share_out(Team& team, i32 first, i32 end, Visit visit) {
  GPUSAMPLE_ROLLED
  for (i32 index = first + team.rank(); index < end; index += team.size()) visit(index);
}

// Calls visit(i, seed op term(0) op ... op term(i)) for each i < count, and returns the total.
// `seed` also pads the last chunk, so op(seed, seed) must equal seed.
template <class Team, class Op, class Term, class Visit>
GPUSAMPLE_FN i64 prefix_scan(Team& team, i32 count, i64 seed, Op op, Term term, Visit visit) {
  i64 carry = seed;
  for (i32 base = 0; base < count; base += team.size()) {
    const i32 index = base + team.rank();
    i64 total;
    const i64 prefix = team.scan(index < count ? term(index) : seed, op, total);
    if (index < count) visit(index, op(carry, prefix));
    carry = op(carry, total);
  }
  return carry;
}

}  // namespace gpusample
