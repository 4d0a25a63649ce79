// Picks the samplers for this CPU's instruction set.
#pragma once

#include <array>
#include <cstddef>

#include "cpu_call.hpp"

namespace gpusample {

#if defined(GPUSAMPLE_HAS_AVX2)
inline bool runs_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"); }
#endif

template <int... kKernel>
CpuKernels fastest_among(std::size_t kernel) {
#if defined(GPUSAMPLE_HAS_AVX2)
  if (runs_avx2()) return std::array{cpu_kernels<kKernel, true>...}[kernel]();
#endif
  return std::array{cpu_kernels<kKernel, false>...}[kernel]();
}

inline TabulatedKernels fastest_tabulated() {
#if defined(GPUSAMPLE_HAS_AVX2)
  if (runs_avx2()) return tabulated_kernels<true>();
#endif
  return tabulated_kernels<false>();
}

inline CpuKernels fastest_kernels(int kernel) {
  return fastest_among<0, 1, 2, 3>(static_cast<std::size_t>(kernel));
}

}  // namespace gpusample
