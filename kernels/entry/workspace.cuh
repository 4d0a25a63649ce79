// What a launch is told besides its batch. gpusample/_backends/cuda/arguments.py writes it.
#pragma once

#include "../teams/portable.hpp"

extern __shared__ long long gpusample_shared[];

namespace gpusample {

// For each lane, so that a multiprocessor's 2^16 registers serve 12 warps of a team that draws, and
// 20 of the other kernels. layout.py has these too.
[[maybe_unused]] constexpr int kTeamRegisters = 168, kOtherRegisters = 96;

struct Workspace {
  char* memory;  // one slice per block: the cold tables, then whatever else is global
  i64 slice_bytes;
  i64 hot_bytes;
  i64 cold_bytes;
  i32 blocks;  // no more than run at once
  i32 items;   // the samples, sequences or graphs that they take in turn
};

}  // namespace gpusample
