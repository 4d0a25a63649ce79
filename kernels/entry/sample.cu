// The CUDA entry points: one thread block builds one sample, and then its next.
//
// A variant is chosen at compile time:
//   GPUSAMPLE_METHOD   Classic, or Guided<Undirected>, Guided<Directed> or Guided<Bipartite>
//   GPUSAMPLE_LAYOUT   kAllShared, kGlobalLabels or kAllGlobal
//   GPUSAMPLE_SAMPLE   the name of the sampling kernel
//   GPUSAMPLE_PREPARE  if defined, the name of the kernel that fits each sequence's odds first
#include "block_memory.cuh"
#include "sample.hpp"

#ifndef GPUSAMPLE_METHOD
#define GPUSAMPLE_METHOD Guided<Undirected>
#define GPUSAMPLE_LAYOUT kAllShared
#define GPUSAMPLE_SAMPLE sample_guided_undirected_shared
#define GPUSAMPLE_PREPARE prepare_guided_undirected_shared
#endif

extern "C" __global__ void __maxnreg__(gpusample::kTeamRegisters)
    GPUSAMPLE_SAMPLE(const gpusample::Batch batch, const gpusample::Workspace workspace) {
  using namespace gpusample;
  for_each_item<GPUSAMPLE_LAYOUT>(
      workspace, [&](BlockTeam& team, i32 index, i64 attempt, auto memory) {
        return try_sample<GPUSAMPLE_METHOD>(team, batch, index, attempt, memory.fixed->buffers,
                                            memory.scratch, memory.labels);
      });
}

#ifdef GPUSAMPLE_PREPARE
extern "C" __global__ void __maxnreg__(gpusample::kTeamRegisters)
    GPUSAMPLE_PREPARE(const gpusample::Batch batch, const gpusample::Workspace workspace) {
  using namespace gpusample;
  for_each_item<GPUSAMPLE_LAYOUT>(workspace, [&](BlockTeam& team, i32 index, i64, auto memory) {
    GPUSAMPLE_METHOD::prepare(team, batch, index, memory.scratch, memory.labels);
    return true;
  });
}
#endif
