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

// In the order of KERNELS in gpusample/_degrees/job.py.
struct CpuKernels {
  CpuKernel prepare[4];
  CpuKernel sample[4];
};

extern const CpuKernels kBaselineKernels, kAvx2Kernels;
