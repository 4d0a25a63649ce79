// A warp: its registers, and which of its lanes run next.
#pragma once

#include "block.hpp"

// Lanes that branch apart run as separate groups, each until it has to wait. Groups join only where
// the code says so: at BSYNC, WARPSYNC and BAR.
struct Warp {
  enum Wait { kBsync, kWarpsync, kBar };
  struct Group {
    u32 lanes, pc;
  };

  Block* block;
  u32 first_thread, alive;
  u32 active = 0, pc = 0;  // the running group, and the index of its next instruction
  std::vector<Group> ready;
  u32 waiting[3] = {};
  u32 resume_at[32];
  const u32* waits_for[32];  // a mask of lanes, which BREAK may change meanwhile
  u32 sync_masks[32];
  u32 registers[384][32];

  void branch(u32 lanes, u32 target) {
    if (lanes == active) return void(pc = target);
    if (lanes) ready.push_back({lanes, target});
    active &= ~lanes;
  }

  void wait(Wait kind, u32 lane, const u32* mask) {
    waiting[kind] |= 1u << lane, active &= ~(1u << lane);
    resume_at[lane] = pc, waits_for[lane] = mask;
  }

  u32 waiting_with(Wait kind, u32 lane) const {
    u32 lanes = 0;
    FOR_LANES(other, waiting[kind]) lanes |= u32(resume_at[other] == resume_at[lane]) << other;
    return lanes;
  }

  void release(Wait kind, u32 lanes) {
    while (const u32 left = lanes & waiting[kind]) {
      const u32 lane = __builtin_ctz(left);
      ready.push_back({left & waiting_with(kind, lane), resume_at[lane]});
      waiting[kind] &= ~ready.back().lanes;
    }
  }

  // Lanes must meet at the same BSYNC, but at any WARPSYNC.
  void release_one(Wait kind) {
    FOR_LANES(lane, waiting[kind]) {
      const u32 lanes = (*waits_for[lane] & alive) | 1u << lane;
      const u32 arrived = kind == kBsync ? waiting_with(kind, lane) : waiting[kind];
      if (!(lanes & ~arrived)) return release(kind, lanes);
    }
  }

  // Finds a group to run. There is none once all the lanes have left or must go on waiting.
  bool schedule() {
    if (active) return true;
    if (ready.empty()) release_one(kBsync);
    if (ready.empty()) release_one(kWarpsync);
    if (ready.empty()) return false;
    active = ready.back().lanes, pc = ready.back().pc;
    ready.pop_back();
    return true;
  }
};
