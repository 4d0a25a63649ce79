// One of the CPU's samplers: the same headers as CUDA's, with one lane to a team.
//
// This file is compiled once for each value of GPUSAMPLE_KERNEL, so that the samplers build in
// parallel. A wheel cannot assume AVX2, so on x86-64 each is also compiled with GPUSAMPLE_AVX2 set
// to 1. Those have a namespace of their own, or the linker could hand their functions to the rest.
#include <tuple>

#include "cpu_call.hpp"

#if GPUSAMPLE_AVX2
#define gpusample gpusample_avx2
#else
#define gpusample gpusample_baseline
#endif

#include "../teams/serial_team.hpp"
#include "sample.hpp"

namespace {
using namespace gpusample;
using Methods = std::tuple<Classic, Guided<Undirected>, Guided<Directed>, Guided<Bipartite>>;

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

template <int kKernel, bool kAvx2>
CpuKernels cpu_kernels() {
  using Method = std::tuple_element_t<kKernel, Methods>;
  if constexpr (kKernel > 0) return {prepare<Method>, sample<Method>};
  return {nullptr, sample<Method>};
}

template CpuKernels cpu_kernels<GPUSAMPLE_KERNEL, GPUSAMPLE_AVX2>();
