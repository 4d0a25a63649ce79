// An instruction as listing.py encodes it, and what all parts of the interpreter share.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <stdexcept>
#include <vector>

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using i32 = int32_t;
using i64 = int64_t;

constexpr u8 kPoison = 0xa5;  // in all that has not been written
constexpr u32 kPoisonWord = kPoison * 0x01010101u;

template <class To, class From>
To bits(From from) {
  To to;
  memcpy(&to, &from, sizeof to);
  return to;
}

template <class... Values>
[[noreturn]] void fault(const char* format, Values... values) {
  char text[200];
  snprintf(text, sizeof text, format, values...);
  throw std::runtime_error(text);
}

#define FOR_LANES(lane, mask) \
  for (u32 rest = (mask), lane; rest && (lane = __builtin_ctz(rest), true); rest &= rest - 1)

// Predicates and convergence barriers are registers like the others. RZ and PT are immediates, and
// what is written to one is dropped.
struct Operand {
  enum { kImmediate, kFloat, kConstant, kRegister, kUniform };
  enum { kMinus = 1, kAbsolute = 2, kNot = 4, kPair = 8 };
  u16 kind, flags, index;  // of a register or a constant bank
  i64 value;               // or a constant's offset, or the scale of a register in an address
};

struct Instruction {
  u64 modifiers[6];  // the first eight letters of each, in order
  u16 opcode, uniform;
  Operand guard, operands[8];

  static constexpr u64 pack(const char* name) { return *name ? *name | pack(name + 1) << 8 : 0; }
  bool is(const char* name) const { return std::count(modifiers, modifiers + 6, pack(name)); }
};
