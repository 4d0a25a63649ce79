// The CPU's samplers: the same headers as CUDA's, with one lane to a team.
//
// A wheel cannot assume AVX2, so on x86-64 this file is compiled twice. Each copy has a namespace
// of its own, or the linker could hand one the other's functions.
#include "cpu_call.hpp"

#if defined(GPUSAMPLE_AVX2)
#define gpusample gpusample_avx2
#define GPUSAMPLE_KERNELS kAvx2Kernels
#else
#define gpusample gpusample_baseline
#define GPUSAMPLE_KERNELS kBaselineKernels
#endif

#include "../teams/serial_team.hpp"
#include "sample.hpp"

namespace {
using namespace gpusample;

template <class Method>
void prepare(const CpuCall& call) {
  SerialTeam team{call.should_stop, call.signal};
  Method::prepare(team, *static_cast<const Batch*>(call.batch), call.index,
                  Scratch{{call.hot}, {call.cold}}, call.labels);
}

template <class Method>
void sample(const CpuCall& call) {
  SerialTeam team{call.should_stop, call.signal};
  Buffers buffers;
  const Batch& batch = *static_cast<const Batch*>(call.batch);
  const Scratch scratch{{call.hot}, {call.cold}};
  i64 attempt = 0;
  while (!try_sample<Method>(team, batch, call.index, attempt, buffers, scratch, call.labels) &&
         !team.cancelled())
    ++attempt;
}

}  // namespace

const CpuKernels GPUSAMPLE_KERNELS{
    {nullptr, prepare<Guided<Undirected>>, prepare<Guided<Directed>>, prepare<Guided<Bipartite>>},
    {sample<Classic>, sample<Guided<Undirected>>, sample<Guided<Directed>>,
     sample<Guided<Bipartite>>}};
