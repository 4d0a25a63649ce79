// The CUDA entry point of the tabulated method: a block is one warp, and each thread has a sample.
// The threads share nothing but the tables, so there is no barrier.
#include "../tabulated/tabulated.hpp"
#include "workspace.cuh"

namespace gpusample {

struct ThreadQueue {
  static constexpr bool retries = true;
  i64 index;
  i64 step;
  i64 stop;

  GPUSAMPLE_FN i64 next() { return (index += step) < stop ? index : -1; }
  GPUSAMPLE_FN void finish(i64) const {}
  GPUSAMPLE_FN bool cancelled() const { return false; }
};

}  // namespace gpusample

extern "C" __global__ void __maxnreg__(gpusample::kOtherRegisters)
    sample_tabulated(const gpusample::Batch batch, const gpusample::Workspace workspace) {
  using namespace gpusample;
  const i64 threads = i64{workspace.blocks} * kSamplesInStep;
  ThreadQueue queue{blockIdx.x * kSamplesInStep + threadIdx.x - threads, threads, workspace.items};
  char* const slice = workspace.memory + blockIdx.x * workspace.slice_bytes;
  draw_tabulated(batch, slice + threadIdx.x * sizeof(float), queue);
}
