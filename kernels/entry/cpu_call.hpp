// How the extension calls the samplers, which are compiled once for each instruction set.
#pragma once

struct CpuCall {
  const void* batch;
  long long index;
  char* hot;
  char* cold;
  int* labels;
  bool (*should_stop)(void* signal);
  void* signal;
};

using CpuKernel = void (*)(const CpuCall&);

struct CpuKernels {
  CpuKernel prepare;  // null if the method needs no preparation
  CpuKernel sample;
};

// `kKernel` is a place in KERNELS, in gpusample/_jobs/job.py.
template <int kKernel, bool kAvx2>
CpuKernels cpu_kernels();
