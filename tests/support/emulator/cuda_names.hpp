// What g++ needs in order to compile a .cu file unchanged.
#pragma once

struct Dimension {
  unsigned x;
};

Dimension emulated_thread();
Dimension emulated_block();
Dimension emulated_block_size();
void __syncthreads();
void __syncwarp(unsigned mask);
unsigned __ballot_sync(unsigned mask, int holds);
unsigned __match_any_sync(unsigned mask, int value);
long long __shfl_up_sync(unsigned mask, long long value, unsigned distance);
long long __shfl_xor_sync(unsigned mask, long long value, int distance);

// Other types travel as their bits.
template <class T, class Distance>
T shuffled(long long shuffle(unsigned, long long, Distance), unsigned mask, T value,
           Distance distance) {
  long long bits = 0;
  __builtin_memcpy(&bits, &value, sizeof value);
  bits = shuffle(mask, bits, distance);
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}

template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  return shuffled<T, unsigned>(__shfl_up_sync, mask, value, distance);
}

template <class T>
T __shfl_xor_sync(unsigned mask, T value, int distance) {
  return shuffled<T, int>(__shfl_xor_sync, mask, value, distance);
}

// Called before a swap, so that what the lane has read may really be out of date.
void let_others_run();

template <class T>
T atomicAdd(T* entry, T amount) {
  return __atomic_fetch_add(entry, amount, __ATOMIC_RELAXED);
}

template <class T>
T atomicOr(T* entry, T bits) {
  return __atomic_fetch_or(entry, bits, __ATOMIC_RELAXED);
}

inline int atomicExch(int* entry, int value) {
  let_others_run();
  return __atomic_exchange_n(entry, value, __ATOMIC_RELAXED);
}

inline int atomicCAS(int* entry, int expected, int value) {
  let_others_run();
  __atomic_compare_exchange_n(entry, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  return expected;
}

// In the order of Counts in emulation.py.
enum Event { kBarriers, kRounds, kDrawnInRounds, kDrawnTogether, kMovedTogether, kEvents };
void count_event(Event event, long long amount);  // only lane 0's calls count

#define threadIdx emulated_thread()
#define blockIdx emulated_block()
#define blockDim emulated_block_size()
#define __global__
#define __shared__
#define __maxnreg__(...)
#define __popc __builtin_popcount
#define GPUSAMPLE_COUNT(event, amount) count_event(::event, amount)
