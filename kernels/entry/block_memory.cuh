// Where a block keeps its tables and labels. gpusample/_backends/cuda/layout.py chooses.
#pragma once

#include "../construction/construction.hpp"
#include "../teams/block_team.cuh"
#include "workspace.cuh"

namespace gpusample {

enum Layout {
  kAllShared,     // 16-bit labels; more than 65,536 would not fit in any device's shared memory
  kGlobalLabels,  // also serves weights-only runs, which have no labels
  kAllGlobal,
};

struct FixedShared {
  BlockTeam::Storage team;
  Buffers buffers;
};
static_assert(sizeof(FixedShared) == 4736, "update FIXED_SHARED_BYTES in layout.py");

template <Layout>
struct LabelOf {
  using Type = i32;
};

template <>
struct LabelOf<kAllShared> {
  using Type = u16;
};

template <Layout kLayout>
struct BlockMemory {
  using Label = typename LabelOf<kLayout>::Type;

  FixedShared* fixed;
  Scratch scratch;
  Label* labels;

  GPUSAMPLE_FN explicit BlockMemory(const Workspace& workspace)
      : fixed(reinterpret_cast<FixedShared*>(gpusample_shared)) {
    char* const shared = reinterpret_cast<char*>(fixed + 1);
    scratch.cold.next = workspace.memory + blockIdx.x * workspace.slice_bytes;
    char* const global = scratch.cold.next + workspace.cold_bytes;
    scratch.hot.next = kLayout == kAllGlobal ? global : shared;
    labels = reinterpret_cast<Label*>(
        kLayout == kGlobalLabels ? global : scratch.hot.next + workspace.hot_bytes);
  }
};

// Calls work(team, index, attempt, memory) for each of this block's items, until it returns true.
// The stages need all the registers. So what lasts from call to call is volatile, which keeps it on
// the stack, and has the addresses worked out anew.
template <Layout kLayout, class Work>
GPUSAMPLE_FN void for_each_item(const Workspace& workspace, Work work) {
  volatile i32 index = static_cast<i32>(blockIdx.x);
  volatile i64 attempt = 0, hot_bytes = workspace.hot_bytes, slice_bytes = workspace.slice_bytes;
  GPUSAMPLE_ROLLED
  while (index < workspace.items) {
    Workspace own = workspace;
    own.hot_bytes = hot_bytes, own.slice_bytes = slice_bytes;
    const BlockMemory<kLayout> memory(own);
    BlockTeam team(memory.fixed->team);
    team.barrier();
    const bool done = work(team, index, attempt, memory);
    attempt = done ? 0 : attempt + 1;
    index = index + done * workspace.blocks;
  }
}

}  // namespace gpusample
