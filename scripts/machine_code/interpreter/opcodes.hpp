// What each opcode of sm_80 does. To teach one, add a row here and a case to test_opcodes.py.
#pragma once

#include "accesses.hpp"
#include "collectives.hpp"
#include "comparisons.hpp"
#include "integers.hpp"
#include "reals.hpp"

// `pattern` has a letter for each operand: v a value, p a predicate, a an address (which counts as
// three) and l a label. V and P may be missing, and are then 0; a missing T is a true predicate.
// Any modifier that is not listed is refused. A uniform opcode, such as UIADD3, uses its twin's
// row.
struct Opcode {
  const char *name, *pattern, *modifiers;
  void (*run)(Step);
};

#define WARP(...) [](Step s) { __VA_ARGS__; }
#define EACH(...)                       \
  [](Step s) __attribute__((flatten)) { \
    FOR_LANES(lane, s.lanes) {          \
      const Lane t = s[lane];           \
      __VA_ARGS__;                      \
    }                                   \
  }
#define ORDERS "LT EQ LE GT NE GE AND OR XOR "
#define UNORDERED "LTU EQU LEU GTU NEU GEU NAN NUM "
#define ROUNDING "RM RP RZ "
#define ATOMICS "ADD OR AND MIN MAX EXCH CAS S32 64 E STRONG GPU "
#define WIDTHS "U8 S8 U16 S16 64 128 "

const Opcode kOpcodes[] = {
    {"MOV", "vv", "", EACH(t.set(0, t.u(1)))},
    {"R2UR", "vv", "", EACH(t.set(0, t.u(1)))},
    {"CS2R", "vv", "", EACH(t.set_pair(0, t.pair(1)))},
    {"S2R", "v", "TID CTAID X Y Z LANEID LTMASK", EACH(read_special(t))},
    {"S2UR", "v", "CTAID X Y Z", EACH(read_special(t))},
    {"HFMA2", "vvvvv", "MMA", EACH(move_halves(t))},
    {"P2R", "vvvv", "", EACH(save_predicates(t))},
    {"R2P", "vvv", "", EACH(FOR_LANES(n, t.u(2) & 127) t.set(0, t.u(1) >> n & 1, n))},
    {"SEL", "vvvp", "", EACH(t.set(0, t.u(t.p(3) ? 1 : 2)))},
    {"PRMT", "vvvv", "", EACH(permute_bytes(t))},

    {"IADD3", "vPPvvvPP", "X", EACH(add_three(t))},
    {"IMAD", "vPvvvP", "MOV SHL IADD U32 WIDE HI X", EACH(multiply_add(t))},
    {"LEA", "vPvvvVP", "HI SX32 X", EACH(shift_add(t))},
    {"IABS", "vv", "", EACH(t.set(0, std::abs(t.integer(1))))},
    {"IMNMX", "vvvp", "U32", EACH(t.set(0, t.u((t.integer(1) < t.integer(2)) == t.p(3) ? 1 : 2)))},
    {"ISETP", "ppvvpP", ORDERS "U32 EX", EACH(set_predicates(t, t.integer(2), t.integer(3)))},
    {"SHF", "vvvv", "L R W U32 S32 U64 S64 HI", EACH(funnel_shift(t))},
    {"SGXT", "vvv", "U32", EACH(extend_sign(t))},
    {"POPC", "vv", "", EACH(t.set(0, __builtin_popcount(t.u(1))))},
    {"FLO", "vv", "U32 SH", EACH(leading_one(t))},
    {"BREV", "vv", "", EACH(reverse_bits(t))},
    {"LOP3", "Pvvvvvp", "LUT",
     EACH(const u32 x = look_up(t.u(5), t.u(2), t.u(3), t.u(4));
          t.set(0, x || t.p(6)), t.set(1, x))},
    {"PLOP3", "pppppvv", "LUT",
     EACH(const int row = 4 * t.p(2) + 2 * t.p(3) + t.p(4);
          t.set(0, t.u(5) >> row & 1), t.set(1, t.u(6) >> row & 1))},

    {"FADD", "vvv", ROUNDING "FTZ", EACH(t.set_f(0, t.f(1) + t.f(2)))},
    {"FMUL", "vvv", ROUNDING "FTZ", EACH(t.set_f(0, t.f(1) * t.f(2)))},
    {"FFMA", "vvvv", ROUNDING "FTZ", EACH(t.set_f(0, std::fma(t.f(1), t.f(2), t.f(3))))},
    {"FSEL", "vvvp", "", EACH(t.set(0, bits<u32>(t.f(t.p(3) ? 1 : 2))))},
    {"FMNMX", "vvvp", "FTZ NAN",
     EACH(t.set_f(0, t.is("NAN") && std::isunordered(t.f(1), t.f(2)) ? NAN
                     : t.p(3)                                        ? fminf(t.f(1), t.f(2))
                                                                     : fmaxf(t.f(1), t.f(2))))},
    {"FSETP", "ppvvp", ORDERS UNORDERED "FTZ", EACH(set_predicates(t, t.f(2), t.f(3)))},
    {"FCHK", "pvv", "", EACH(t.set(0, needs_slow_division(t.f(1), t.f(2))))},
    {"DADD", "vvv", ROUNDING, EACH(t.set_d(0, t.d(1) + t.d(2)))},
    {"DMUL", "vvv", ROUNDING, EACH(t.set_d(0, t.d(1) * t.d(2)))},
    {"DFMA", "vvvv", ROUNDING, EACH(t.set_d(0, std::fma(t.d(1), t.d(2), t.d(3))))},
    {"DSETP", "ppvvp", ORDERS UNORDERED "MIN MAX", EACH(compare_doubles(t))},
    {"MUFU", "vv", "RCP RSQ SQRT EX2 LG2 RCP64H RSQ64H", EACH(special_function(t))},
    {"I2F", "vv", ROUNDING "F64 U16 S16 U32 S64 U64", EACH(to_real(t))},
    {"F2I", "vv", "TRUNC FLOOR CEIL FTZ NTZ F64 U32 S64 U64", EACH(to_integer(t))},
    {"FRND", "vv", "TRUNC FLOOR CEIL FTZ F64", EACH(set_real(t, whole(t)))},
    {"F2F", "vv", ROUNDING "FTZ F32 F64",  // the result's type comes first
     EACH(t.instruction.modifiers[t.is("FTZ")] == Instruction::pack("F64") ? t.set_d(0, t.f(1))
                                                                           : t.set_f(0, t.d(1)))},

    {"LD", "va", WIDTHS "E", EACH(load<kGeneric>(t))},
    {"LDG", "va", WIDTHS "E CONSTANT STRONG SYS", EACH(load<kGlobal>(t))},
    {"LDS", "va", WIDTHS, EACH(load<kShared>(t))},
    {"LDL", "va", WIDTHS "LU", EACH(load<kLocal>(t))},
    {"LDC", "va", WIDTHS, EACH(load<kConstant>(t))},
    {"ST", "av", WIDTHS "E", EACH(store<kGeneric>(t))},
    {"STG", "av", WIDTHS "E", EACH(store<kGlobal>(t))},
    {"STS", "av", WIDTHS, EACH(store<kShared>(t))},
    {"STL", "av", WIDTHS, EACH(store<kLocal>(t))},
    {"ATOM", "pvavV", ATOMICS, EACH(fetch_atomic<kGeneric, 1>(t))},
    {"ATOMG", "pvavV", ATOMICS, EACH(fetch_atomic<kGlobal, 1>(t))},
    {"ATOMS", "vavV", ATOMICS, EACH(fetch_atomic<kShared, 0>(t))},
    {"RED", "av", ATOMICS, EACH(atomic(t, kGlobal, 0))},

    {"SHFL", "pvvvv", "UP DOWN BFLY IDX", shuffle},
    {"VOTE", "Vpp", "ANY ALL", vote},
    {"VOTEU", "Vpp", "ANY ALL", vote},
    {"MATCH", "vv", "ANY U64", match},
    {"REDUX", "vv", "SUM MIN MAX OR XOR S32", reduce},

    {"BRA", "TVl", "DIV CONV", branch},
    {"CALL", "l", "REL NOINC", WARP(s.warp.branch(s.lanes, s.first().u(0)))},
    {"RET", "vl", "REL NODEC", return_from_call},
    {"EXIT", "", "", WARP(s.warp.alive &= ~s.lanes, s.warp.active &= ~s.lanes)},
    {"BSSY", "vl", "", EACH(t.set(0, s.lanes))},
    {"BREAK", "Tv", "", leave_barrier},
    {"BMOV", "vv", "32 CLEAR", EACH(move_barrier(t))},
    {"BSYNC", "v", "", EACH(t.warp.wait(Warp::kBsync, lane, &t.slot(0)))},
    {"WARPSYNC", "v", "",
     EACH(t.warp.wait(Warp::kWarpsync, lane, &(t.warp.sync_masks[lane] = t.u(0))))},
    {"BAR", "v", "SYNC DEFER_BLOCKING", EACH(block_barrier(t))},
    {"NOP", "", "", WARP()},
    {"YIELD", "", "", WARP()},
    {},
};
