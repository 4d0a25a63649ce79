// Everything that differs between a host compiler and NVRTC, which has no standard headers.
#pragma once

#if defined(__CUDACC__)
#define GPUSAMPLE_FN __device__ __forceinline__
#else
#include <math.h>
#include <string.h>
#if defined(_MSC_VER)
#include <intrin.h>
#elif defined(__AVX2__)
#include <immintrin.h>
#endif
#define GPUSAMPLE_FN inline
#endif

// A stage of the work: one function with all its parts inlined, so that the registers hold its
// state and not that of the other stages.
#if defined(__CUDACC__)
#define GPUSAMPLE_STAGE __device__ __noinline__
#elif defined(__GNUC__)
#define GPUSAMPLE_STAGE __attribute__((flatten, noinline)) inline
#else
#define GPUSAMPLE_STAGE inline
#endif

// A stage only on a GPU, where registers are rationed and the user waits for the compiler.
#if defined(__CUDACC__)
#define GPUSAMPLE_GPU_STAGE GPUSAMPLE_STAGE
#else
#define GPUSAMPLE_GPU_STAGE inline
#endif

// Keeps CUDA from unrolling a loop of unknown length, which only makes its user wait longer.
#if defined(__CUDACC__)
#define GPUSAMPLE_ROLLED _Pragma("unroll 1")
#else
#define GPUSAMPLE_ROLLED
#endif

#if defined(__GNUC__) && !defined(__CUDACC__)
#define GPUSAMPLE_RARELY(condition) __builtin_expect(condition, 0)
#else
#define GPUSAMPLE_RARELY(condition) (condition)
#endif

// The emulator counts some events, for the tests.
#if !defined(GPUSAMPLE_COUNT)
#define GPUSAMPLE_COUNT(event, amount)
#endif

namespace gpusample {

using u16 = unsigned short;
using i32 = int;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

#if defined(__CUDACC__)
[[maybe_unused]] constexpr bool kOnGpu = true;
#else
[[maybe_unused]] constexpr bool kOnGpu = false;
#endif

[[maybe_unused]] constexpr i32 kUnbounded = 0x7fffffff;

// Most edges of a sparse graph belong to hubs this small, for which a CPU has unrolled code.
[[maybe_unused]] constexpr i32 kUnrolledDegree = 8;

template <class T>
GPUSAMPLE_FN T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
GPUSAMPLE_FN T larger(T a, T b) {
  return a < b ? b : a;
}

// GCC would compare and blend, which takes three times as long as these.
#if defined(__AVX2__) && defined(__GNUC__) && !defined(__CUDACC__)
GPUSAMPLE_FN __v4df smaller(__v4df a, __v4df b) { return _mm256_min_pd(b, a); }
GPUSAMPLE_FN __v4df larger(__v4df a, __v4df b) { return _mm256_max_pd(b, a); }
#endif

template <class T>
GPUSAMPLE_FN T clamp(T value, T low, T high) {
  return smaller(larger(value, low), high);
}

template <class T>
GPUSAMPLE_FN T magnitude(T value) {
  return larger(value, -value);
}

// An integer that orders as the value does, if that is not negative, and is quicker to compare.
GPUSAMPLE_FN i32 ordinal(i32 value) { return value; }
GPUSAMPLE_FN i64 ordinal(double value) {
  i64 bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

// Counts by hand, since a portable build may not use the instruction for that.
GPUSAMPLE_FN u64 bits_in_each_byte(u64 word) {
  word -= word >> 1 & 0x5555555555555555;
  word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
  return (word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f;
}

GPUSAMPLE_FN i64 count_bits(u64 word) {
  return static_cast<i64>(bits_in_each_byte(word) * 0x0101010101010101 >> 56);
}

// The place of the lowest bit that is set. One must be.
GPUSAMPLE_FN i32 lowest_bit(u32 word) {
#if defined(__CUDACC__)
  return __ffs(word) - 1;
#elif defined(_MSC_VER)
  unsigned long place;
  _BitScanForward(&place, word);
  return static_cast<i32>(place);
#else
  return __builtin_ctz(word);
#endif
}

// Tells CUDA that an entry is in global memory, so that an atomic need not find that out.
template <class T>
GPUSAMPLE_FN T* in_global_memory(T& entry) {
#if defined(__CUDACC__)
  __builtin_assume(__isGlobal(&entry));
#endif
  return &entry;
}

#if defined(__CUDACC__)
GPUSAMPLE_FN i32 relaxed_load(const volatile i32* entry) { return *entry; }
#elif defined(GPUSAMPLE_EMULATED)
GPUSAMPLE_FN i32 relaxed_load(i32* entry) { return __atomic_load_n(entry, __ATOMIC_RELAXED); }
#endif

// Asks a CPU for the cache lines of an array that is soon to be written.
template <class T>
GPUSAMPLE_FN void prefetch([[maybe_unused]] T* array, [[maybe_unused]] i64 count) {
#if defined(__GNUC__) && !defined(__CUDACC__)
  for (i64 at = 0; at < count; at += 64 / static_cast<i64>(sizeof(T)))
    __builtin_prefetch(array + at, 1);
#endif
}

GPUSAMPLE_FN u64 multiply_wide(u64 a, u64 b, u64& high) {
#if defined(__CUDACC__)
  high = __umul64hi(a, b);
  return a * b;
#elif defined(_MSC_VER)
  high = __umulh(a, b);
  return a * b;
#else
  const __uint128_t product = static_cast<__uint128_t>(a) * b;
  high = static_cast<u64>(product >> 64);
  return static_cast<u64>(product);
#endif
}

}  // namespace gpusample
