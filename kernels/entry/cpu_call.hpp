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

// One thread's view of the samples that the tabulated method has still to draw.
struct SampleQueue {
  bool retries;

  virtual long long next() = 0;
  virtual void finish(long long index) = 0;
  virtual bool cancelled() = 0;

 protected:
  ~SampleQueue() = default;
};

struct TabulatedKernels {
  double (*send_messages)(long long, long long, const long long*, double, double, double*, double*,
                          double*, double*);
  void (*draw)(const void* batch, char* memory, SampleQueue&);
};

template <bool kAvx2>
TabulatedKernels tabulated_kernels();
