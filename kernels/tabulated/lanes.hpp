// Samples are drawn in step, each in a lane: of a CPU's vectors, or of a warp. So on a GPU, and
// with a compiler that has no vector types, a vector is a plain number. No lane depends on another.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

// A CPU takes several vectors in turn, which hides the wait of each step for the one before.
constexpr i32 kSamplesInStep = 32;

#if defined(__GNUC__) && !defined(__CUDACC__) && !defined(GPUSAMPLE_EMULATED)
#if defined(__AVX2__)
constexpr i32 kLanesInVector = 8;
#else
constexpr i32 kLanesInVector = 4;
#endif
constexpr i32 kLanes = kSamplesInStep;  // of one thread
using Integers = i32 __attribute__((vector_size(4 * kLanesInVector)));
using Words = u32 __attribute__((vector_size(4 * kLanesInVector)));
using Reals = float __attribute__((vector_size(4 * kLanesInVector)));

template <class To, class From>
To converted(From from) {
  return __builtin_convertvector(from, To);
}

template <class Vector, class Make>
Vector by_lane(Make make) {
  Vector made{};
  for (i32 lane = 0; lane < kLanesInVector; ++lane) made[lane] = make(lane);
  return made;
}

template <class Vector>
auto lane_of(Vector vector, i32 lane) {
  return vector[lane];
}
#else
constexpr i32 kLanesInVector = 1;
constexpr i32 kLanes = 1;
using Integers = i32;
using Words = u32;
using Reals = float;

template <class To, class From>
GPUSAMPLE_FN To converted(From from) {
  return static_cast<To>(from);
}

template <class Vector, class Make>
GPUSAMPLE_FN Vector by_lane(Make make) {
  return make(0);
}

template <class Vector>
GPUSAMPLE_FN Vector lane_of(Vector vector, i32) {
  return vector;
}
#endif

constexpr i32 kVectors = kLanes / kLanesInVector;

// One load at a time: on many CPUs the instruction that gathers is slower.
GPUSAMPLE_FN Reals gathered(const float* table, Integers places) {
  return by_lane<Reals>([&](i32 lane) { return table[static_cast<u32>(lane_of(places, lane))]; });
}

// An array for each sample in step. They are interleaved, so a warp's loads are coalesced.
template <class Vector, class Number>
struct LaneArray {
  Number* first;

  GPUSAMPLE_FN Vector* operator[](i32 index) const {
    return reinterpret_cast<Vector*>(first + i64{index} * kSamplesInStep);
  }

  GPUSAMPLE_FN Number of_lane(i32 index, i32 lane) const {
    return lane_of((*this)[index][lane / kLanesInVector], lane % kLanesInVector);
  }

  // For each lane of one vector, the entry at `shift` past a place of its own.
  GPUSAMPLE_FN Vector at(Integers places, i32 shift, i32 vector) const {
    const Integers lanes = by_lane<Integers>([](i32 lane) { return lane; });
    return gathered(first + shift * kSamplesInStep + vector * kLanesInVector,
                    places * kSamplesInStep + lanes);
  }
};

// The next array of a thread's memory.
template <class Number>
GPUSAMPLE_FN Number* take_lanes(char*& memory, i64 entries) {
  Number* const array = reinterpret_cast<Number*>(memory);
  memory += entries * kSamplesInStep * static_cast<i64>(sizeof(Number));
  return array;
}

}  // namespace gpusample
