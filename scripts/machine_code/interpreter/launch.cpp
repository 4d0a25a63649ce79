// Runs a launch, block after block. program.py calls it.

#include <cfenv>

#include "opcodes.hpp"

struct Launch {
  const Instruction* code;
  u64 length;
  u64 (*counts)[2];  // for each instruction: how often a warp issued it, and the active lanes' sum
  u64 most_issued;   // by one block
  u64 issued = 0, pc = 0;

  void run(Warp& warp) {
    while (warp.schedule()) {
      if (warp.pc >= length) fault("a jump to %#x, outside the kernel", 16 * warp.pc);
      const Instruction& now = code[pc = warp.pc++];
      counts[pc][0] += 1, counts[pc][1] += __builtin_popcount(warp.active);
      if (++issued > most_issued) fault("no end after %lu instructions (SASS_LIMIT)", most_issued);
      Step step{warp, now, warp.active};
      if (now.guard.kind != Operand::kImmediate || now.guard.flags)
        step.lanes = step.where([&](Lane t) { return t.holds(now.guard); });
      if (now.uniform) step.lanes &= -step.lanes;
      const int rounding = now.is("RM")   ? FE_DOWNWARD
                           : now.is("RP") ? FE_UPWARD
                           : now.is("RZ") ? FE_TOWARDZERO
                                          : FE_TONEAREST;
      if (rounding != FE_TONEAREST) fesetround(rounding);
      if (step.lanes) kOpcodes[now.opcode].run(step);
      if (rounding != FE_TONEAREST) fesetround(FE_TONEAREST);
    }
    if (const u32 stuck = warp.waiting[Warp::kBsync] | warp.waiting[Warp::kWarpsync])
      pc = warp.resume_at[__builtin_ctz(stuck)] - 1, fault("lanes %#x wait for ever", stuck);
  }

  // The one schedule: each warp in turn runs as far as the next BAR.
  void run(Block& block, u32 threads) {
    issued = 0;
    std::vector<Warp> warps((threads + 31) / 32);
    for (u32 first = 0; first < threads; first += 32) {
      Warp& warp = warps[first / 32];
      warp.block = &block, warp.first_thread = first;
      warp.active = warp.alive = ~0u >> (32 - std::min(32u, threads - first));
      memset(warp.registers, kPoison, sizeof warp.registers);
    }
    while (std::any_of(warps.begin(), warps.end(), [](Warp& warp) { return warp.alive; }))
      for (Warp& warp : warps) run(warp), warp.release(Warp::kBar, warp.alive);
  }
};

extern "C" const Opcode* opcodes() { return kOpcodes; }

// Returns -1, or else the index of the instruction at fault, with the reason in message[256].
extern "C" int launch(const Instruction* code, u64 length, u64 (*counts)[2], const Span* banks,
                      const Span* allocations, u64 shared_bytes, u64 most_issued, char* message) {
  Launch launch{code, length, counts, most_issued};
  Block block{banks, allocations};
  const auto size = [&](u32 of, u32 axis) { return block.constant<u32>(of + 4 * axis); };
  const u32 threads =
      size(Block::kBlockDim, 0) * size(Block::kBlockDim, 1) * size(Block::kBlockDim, 2);
  auto& [x, y, z] = block.index;
  try {
    for (z = 0; z < size(Block::kGridDim, 2); ++z)
      for (y = 0; y < size(Block::kGridDim, 1); ++y)
        for (x = 0; x < size(Block::kGridDim, 0); ++x) {
          block.shared.assign(shared_bytes, kPoison);
          block.stacks.assign(threads * block.constant<u32>(Block::kStackBytes), kPoison);
          launch.run(block, threads);
        }
  } catch (const std::runtime_error& error) {
    snprintf(message, 256, "%s, in block %u", error.what(), x);
    return launch.pc;
  }
  return -1;
}
