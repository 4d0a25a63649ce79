// The tabulated method on the CPU. As cpu_kernels.cpp is, it is compiled for each instruction set.
#include "cpu_call.hpp"

#if GPUSAMPLE_AVX2
#define gpusample gpusample_avx2
#else
#define gpusample gpusample_baseline
#endif

#include "../tabulated/set_up.hpp"
#include "../tabulated/tabulated.hpp"

namespace {
using namespace gpusample;

GPUSAMPLE_STAGE void draw(const void* batch, char* memory, SampleQueue& queue) {
  draw_tabulated(*static_cast<const Batch*>(batch), memory, queue);
}

}  // namespace

template <bool kAvx2>
TabulatedKernels tabulated_kernels() {
  return {send_messages, draw};
}

template TabulatedKernels tabulated_kernels<GPUSAMPLE_AVX2>();
