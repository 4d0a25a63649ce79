// The first warp of a block, when its 32 lanes make draws together. See construction/rounds.hpp.
//
// As in a team, every lane runs the same control flow. Only `barrier` and `lead` order
// memory: a vote or a shuffle does not.
#pragma once

#include "team.hpp"

namespace gpusample {

class Warp {
 public:
  static constexpr bool kHasWarp = true;
  static constexpr i32 kLanes = 32;
  static constexpr i32 kStateBytes = 256;

  struct Storage {
    i64 state[kStateBytes / sizeof(i64)];
  };

  GPUSAMPLE_FN explicit Warp(Storage& storage) : storage_(storage) {}

  GPUSAMPLE_FN static i32 lane() { return static_cast<i32>(threadIdx.x); }
  GPUSAMPLE_FN static i32 rank() { return lane(); }
  GPUSAMPLE_FN static i32 size() { return kLanes; }
  GPUSAMPLE_FN static void barrier() { __syncwarp(kAll); }

  // Sets of lanes are bit masks.
  GPUSAMPLE_FN static u32 first(i32 count) { return count == kLanes ? kAll : (1u << count) - 1; }
  GPUSAMPLE_FN static u32 earlier() { return (1u << lane()) - 1; }
  GPUSAMPLE_FN static u32 where(bool holds) { return __ballot_sync(kAll, holds); }
  GPUSAMPLE_FN static u32 sharing(i32 value) { return __match_any_sync(kAll, value); }
  GPUSAMPLE_FN static i32 count(u32 lanes) { return __popc(lanes); }
  GPUSAMPLE_FN static i32 lowest(u32 lanes) { return count((lanes - 1) & ~lanes); }  // or kLanes

  // The value of the lane that is half a warp away.
  GPUSAMPLE_FN static u32 opposite(u32 value) { return __shfl_xor_sync(kAll, value, kLanes / 2); }

  // The sum of the values from lane `first` up to this one, and without it.
  template <class T>
  GPUSAMPLE_FN static T sum_since(i32 first, T value) {
    const i32 earlier_lanes = lane() - first;
    T sum = __shfl_up_sync(kAll, value, 1u);
    if (earlier_lanes == 0) sum = 0;
    GPUSAMPLE_ROLLED
    for (i32 distance = 1; distance < kLanes; distance *= 2) {
      const T before = __shfl_up_sync(kAll, sum, static_cast<u32>(distance));
      if (distance < earlier_lanes) sum += before;
    }
    return sum;
  }

  template <class T, class Op>
  GPUSAMPLE_FN static T reduce(T value, Op op) {
    for (i32 distance = 1; distance < kLanes; distance *= 2)
      value = op(value, __shfl_xor_sync(kAll, value, distance));
    return value;
  }

  template <class State, class Work>
  GPUSAMPLE_FN void lead(State& state, Work work, i32 leader = 0) {
    static_assert(sizeof(State) <= kStateBytes, "the state must fit the broadcast slot");
    State* const slot = reinterpret_cast<State*>(storage_.state);
    barrier();
    if (lane() == leader) {
      work();
      *slot = state;
    }
    barrier();
    state = *slot;
  }

 private:
  static constexpr u32 kAll = 0xffffffffu;

  Storage& storage_;
};

}  // namespace gpusample
