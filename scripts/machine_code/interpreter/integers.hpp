// The opcodes on whole numbers and on bits.
#pragma once

#include "lane.hpp"

u32 look_up(u32 table, u32 a, u32 b, u32 c) {
  u32 result = 0;
  for (int row = 0; row < 8; ++row)
    if (table >> row & 1) result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
  return result;
}

// The compiler moves a constant as 0 * 0 + constant, to use another pipeline.
void move_halves(Lane t) {
  if (t.operand(1).kind != Operand::kImmediate || t.operand(3).kind != Operand::kFloat)
    throw std::runtime_error("HFMA2 is supported only as a move");
  t.set(0, t.word(3));
}

void add_three(Lane t) {
  const u64 sum = t.addend(3) + t.addend(4) + t.addend(5) + t.p(6) + t.p(7);
  t.set(0, sum), t.set(1, sum >> 32 > 0), t.set(2, sum >> 32 > 1);
}

void multiply_add(Lane t) {
  const u64 product = u64(t.integer(2)) * u64(t.integer(3));
  if (!t.is("WIDE") && !t.is("HI")) {
    const u64 sum = u32(product) + t.addend(4) + t.p(5);
    return t.set(0, sum), t.set(1, sum >> 32 > 0);
  }
  const __uint128_t sum = product + t.signed_as(4, t.pair(4)) + t.p(5);
  t.is("HI") ? t.set(0, sum >> 32) : t.set_pair(0, sum);
  t.set(1, sum >> 64 > 0);
}

void shift_add(Lane t) {
  const bool has_high = t.is("HI") && !t.is("SX32");
  const u64 wide = has_high ? t.word(2) | u64(t.word(4)) << 32 : i64(i32(t.word(2)));
  const u32 shifted = wide << t.u(has_high ? 5 : 4) >> (t.is("HI") ? 32 : 0);
  const u64 sum = t.signed_as(2, shifted) + t.addend(3) + t.p(6);
  t.set(0, sum), t.set(1, sum >> 32 > 0);
}

void funnel_shift(Lane t) {
  const u32 most = t.is("U64") || t.is("S64") ? 64 : 32;
  const u32 by = t.is("W") ? t.u(2) % most : std::min(t.u(2), most);
  const u64 both = t.u(1) | u64(t.u(3)) << 32;
  const __uint128_t value = t.is("S32") || t.is("S64") ? __int128(i64(both)) : both;
  t.set(0, (t.is("L") ? value << by : value >> by) >> (t.is("HI") ? 32 : 0));
}

void permute_bytes(Lane t) {
  const u64 both = t.u(1) | u64(t.u(3)) << 32;
  u32 result = 0;
  for (int k = 0; k < 4; ++k) {
    const u32 choice = t.u(2) >> 4 * k;
    const u8 byte = both >> 8 * (choice & 7);
    result |= u32(choice & 8 ? (byte >> 7) * 255 : byte) << 8 * k;
  }
  t.set(0, result);
}

// Of the lowest so many bits.
void extend_sign(Lane t) {
  const u32 dropped = 32 - std::min(t.u(2), 32u), top = u64(t.u(1)) << dropped;
  t.set(0, (t.is("U32") ? i64(top) : i64(i32(top))) >> dropped);
}

void leading_one(Lane t) {
  const u32 x = t.integer(1) < 0 ? ~t.u(1) : t.u(1);
  t.set(0, x == 0 ? -1 : t.is("SH") ? __builtin_clz(x) : 31 - __builtin_clz(x));
}

void reverse_bits(Lane t) {
  u32 result = 0;
  FOR_LANES(bit, t.u(1)) result |= 1u << (31 - bit);
  t.set(0, result);
}
