// How an opcode reads and writes its operands.
#pragma once

#include "warp.hpp"

// One lane's view of an instruction. Operands are numbered as in its opcode's pattern.
struct Lane {
  Warp& warp;
  const Instruction& instruction;
  u32 lane;

  bool is(const char* modifier) const { return instruction.is(modifier); }
  const Operand& operand(int k) const { return instruction.operands[k]; }
  bool flag(int k, u16 which) const { return operand(k).flags & which; }
  u32& slot(int k) const { return warp.registers[operand(k).index][lane]; }

  u32 word(const Operand& o, int n = 0) const {
    if (o.kind >= Operand::kRegister) return warp.registers[o.index + n][lane];
    if (o.kind == Operand::kConstant) return warp.block->constant<u32>(o.value + 4 * n, o.index);
    return n > 1 ? 0 : o.value >> 32 * n;
  }
  u32 word(int k, int n = 0) const { return word(operand(k), n); }
  u64 pair(int k) const { return word(k) | u64(word(k, 1)) << 32; }
  bool holds(const Operand& o) const { return (word(o) & 1) != bool(o.flags & Operand::kNot); }

  // `value` with operand k's ~ or -. A negation is ~x + 1, and keeps that sum's carry.
  template <class T>
  __uint128_t signed_as(int k, T value) const {
    const bool flipped = flag(k, Operand::kMinus | Operand::kNot);
    return __uint128_t(flipped ? T(~value) : value) + flag(k, Operand::kMinus);
  }
  template <class T>
  T real(int k, T value) const {
    value = flag(k, Operand::kAbsolute) ? std::fabs(value) : value;
    return flag(k, Operand::kMinus) ? -value : value;
  }
  float flush(float x) const {
    return is("FTZ") && std::fabs(x) < 0x1p-126f ? std::copysign(0.f, x) : x;
  }

  bool p(int k) const { return holds(operand(k)); }
  u64 addend(int k) const { return signed_as(k, word(k)); }
  u32 u(int k) const { return addend(k); }
  i64 integer(int k) const { return is("U32") ? i64(u(k)) : i64(i32(u(k))); }
  float f(int k) const { return flush(real(k, bits<float>(word(k)))); }
  double d(int k) const {
    return real(k, bits<double>(operand(k).kind == Operand::kFloat ? pair(k) << 32 : pair(k)));
  }

  void set(int k, u32 value, int n = 0) const {
    const Operand& o = operand(k);
    if (o.kind == Operand::kRegister) warp.registers[o.index + n][lane] = value;
    if (o.kind == Operand::kUniform) std::fill_n(warp.registers[o.index + n], 32, value);
  }
  void set_pair(int k, u64 value) const { set(k, value), set(k, value >> 32, 1); }
  void set_f(int k, float x) const { set(k, std::isnan(x) ? 0x7fffffff : bits<u32>(flush(x))); }
  void set_d(int k, double x) const { set_pair(k, bits<u64>(x)); }

  // An address is three operands from k on: a register, a uniform register and an offset.
  u8* memory(Space space, int k, u32 bytes) const {
    const u64 base = flag(k, Operand::kPair) ? pair(k) : word(k) * operand(k).value;
    const u64 offset = operand(k + 2).value;
    const u64 address =
        space <= kGlobal ? base + pair(k + 1) + offset : u32(base + word(k + 1) + offset);
    if (space == kConstant)
      return warp.block->banks[operand(k + 2).index].at("constant", address, bytes);
    return warp.block->memory(space, address, bytes, warp.first_thread + lane);
  }
};

// A warp's view of an instruction. `lanes` are the active ones whose guard holds.
struct Step {
  Warp& warp;
  const Instruction& instruction;
  u32 lanes;

  Lane operator[](u32 lane) const { return {warp, instruction, lane}; }
  Lane first() const { return (*this)[__builtin_ctz(lanes)]; }

  template <class Test>
  u32 where(Test test) const {
    u32 found = 0;
    FOR_LANES(lane, lanes) found |= u32(test((*this)[lane])) << lane;
    return found;
  }
};
