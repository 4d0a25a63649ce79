// The opcodes that concern a lane's place: exchanges within a warp, branches and barriers.
#pragma once

#include "lane.hpp"

void read_special(Lane t) {
  const Block& block = *t.warp.block;
  const int axis = t.is("Y") + 2 * t.is("Z");
  u32 thread = t.warp.first_thread + t.lane;
  for (int k = 0; k < axis; ++k) thread /= block.constant<u32>(Block::kBlockDim + 4 * k);
  if (t.is("TID")) t.set(0, thread % block.constant<u32>(Block::kBlockDim + 4 * axis));
  if (t.is("CTAID")) t.set(0, block.index[axis]);
  if (t.is("LANEID")) t.set(0, t.lane);
  if (t.is("LTMASK")) t.set(0, (1u << t.lane) - 1);
}

void shuffle(Step s) {
  u32 values[32];
  std::fill_n(values, 32, kPoisonWord);
  FOR_LANES(lane, s.lanes) values[lane] = s[lane].u(2);
  FOR_LANES(lane, s.lanes) {
    const Lane t = s[lane];
    const i32 own = lane, b = t.u(3) & 31, segment = t.u(4) >> 8 & 31;
    const i32 start = own & segment, bound = start | (t.u(4) & 31 & ~segment);
    const i32 from = t.is("UP")     ? own - b
                     : t.is("DOWN") ? own + b
                     : t.is("BFLY") ? own ^ b
                                    : start | (b & ~segment);
    const bool inside = t.is("UP") ? from >= bound : from <= bound;
    t.set(0, inside), t.set(1, values[inside ? from : own]);
  }
}

void vote(Step s) {
  const u32 ayes = s.where([](Lane t) { return t.p(2); });
  const bool result = s.first().is("ANY") ? ayes != 0 : ayes == s.lanes;
  FOR_LANES(lane, s.lanes) s[lane].set(0, ayes), s[lane].set(1, result);
}

void match(Step s) {
  const auto value = [](Lane t) { return t.is("U64") ? t.pair(1) : t.word(1); };
  u32 same[32];
  FOR_LANES(lane, s.lanes) same[lane] = s.where([&](Lane t) { return value(t) == value(s[lane]); });
  FOR_LANES(lane, s.lanes) s[lane].set(0, same[lane]);
}

void reduce(Step s) {
  const Lane t = s.first();
  const auto value = [](Lane t) { return t.is("S32") ? i64(i32(t.u(1))) : i64(t.u(1)); };
  i64 total = value(t);
  FOR_LANES(lane, s.lanes & (s.lanes - 1)) {
    const i64 x = value(s[lane]);
    total = t.is("SUM")   ? total + x
            : t.is("MIN") ? std::min(total, x)
            : t.is("MAX") ? std::max(total, x)
            : t.is("OR")  ? total | x
            : t.is("XOR") ? total ^ x
                          : total & x;
  }
  t.set(0, total);
}

void branch(Step s) {
  const Lane t = s.first();
  const bool together = !(t.u(1) & s.warp.alive & ~s.warp.active);
  if (t.is("DIV") ? together : t.is("CONV") && !together) return;
  s.warp.branch(s.where([](Lane t) { return t.p(0); }), t.u(2));
}

void return_from_call(Step s) {
  for (u32 together; s.lanes; s.lanes &= ~together) {
    const u32 address = s.first().u(0);
    together = s.where([&](Lane t) { return t.u(0) == address; });
    s.warp.branch(together, address / 16 + s.first().u(1));
  }
}

// Each lane has its own copy of a convergence barrier: the mask of the lanes that are to meet.
void leave_barrier(Step s) {
  const u32 leaving = s.where([](Lane t) { return t.p(0); });
  u32 members = 0;
  FOR_LANES(lane, leaving) members |= s[lane].u(1);
  FOR_LANES(lane, members) s[lane].slot(1) &= ~leaving;
}

void move_barrier(Lane t) {
  t.set(0, t.u(1));
  if (t.is("CLEAR")) t.set(1, 0);
}

void block_barrier(Lane t) {
  if (t.u(0) != 0) fault("barrier %u is not supported", t.u(0));
  t.warp.wait(Warp::kBar, t.lane, nullptr);
}
