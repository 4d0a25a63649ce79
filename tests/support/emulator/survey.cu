// The survey on a thread block. Its arguments are laid out as program.cpp takes the sampler's.
#include "survey/survey.hpp"
#include "teams/block_team.cuh"

struct SurveyBatch {
  const gpusample::SurveyPlan* plan;
  const gpusample::Edge* edges;
  const gpusample::GraphRecord* graphs;
  double* values;
  void* unused[4];
  gpusample::u64 key[2];
  gpusample::i64 count, row_size;
};

struct SurveyWorkspace {
  char* scratch;
};

extern __shared__ long long gpusample_shared[];

// One block takes every graph, each in the memory that the one before has used.
extern "C" __global__ void survey(const SurveyBatch batch, const SurveyWorkspace workspace) {
  using namespace gpusample;
  BlockTeam team(*reinterpret_cast<BlockTeam::Storage*>(gpusample_shared));
  for (i64 index = 0; index < batch.count; ++index) {
    double* const values = batch.values + index * batch.row_size;
    Survey<BlockTeam>(team, *batch.plan, batch.edges, batch.graphs[index], batch.key, values)
        .take(Arena{workspace.scratch});
    team.barrier();
  }
}
