// The CUDA entry point of the survey: one thread block measures one graph, and then its next.
//
// It is a kernel of its own, so it serves every method, and has its own number of lanes and of
// registers. The edges are where the sampler's launch left them.
#include "../survey/survey.hpp"
#include "../teams/block_team.cuh"
#include "workspace.cuh"

namespace gpusample {

// gpusample/_backends/cuda/arguments.py writes it.
struct SurveyBatch {
  const SurveyPlan* plan;
  const Edge* edges;
  const GraphRecord* graphs;
  double* values;
  u64 key[2];
  i64 row_size;  // of `values`
};

}  // namespace gpusample

extern "C" __global__ void __maxnreg__(gpusample::kOtherRegisters)
    survey(const gpusample::SurveyBatch batch, const gpusample::Workspace workspace) {
  using namespace gpusample;
  static_assert(sizeof(BlockTeam::Storage) <= 1024, "update SURVEY_SHARED_BYTES in layout.py");
  BlockTeam team(*reinterpret_cast<BlockTeam::Storage*>(gpusample_shared));
  const Arena arena{workspace.memory + blockIdx.x * workspace.slice_bytes};
  GPUSAMPLE_ROLLED
  for (i64 index = blockIdx.x; index < workspace.items; index += workspace.blocks) {
    double* const values = batch.values + index * batch.row_size;
    Survey<BlockTeam>(team, *batch.plan, batch.edges, batch.graphs[index], batch.key, values)
        .take(arena);
    team.barrier();  // the next graph has the same memory
  }
}
