// What g++ needs in order to compile a .cu file unchanged.
#pragma once

struct Dimension {
  unsigned x;
};

Dimension emulated_thread();
Dimension emulated_block();
Dimension emulated_block_size();
void __syncthreads();
long long __shfl_up_sync(unsigned mask, long long value, unsigned distance);

#define threadIdx emulated_thread()
#define blockIdx emulated_block()
#define blockDim emulated_block_size()
#define __global__
#define __shared__
#define __launch_bounds__(...)
