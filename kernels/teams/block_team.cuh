// The GPU's team: a thread block of whole warps. See team.hpp.
#pragma once

#include "warp.cuh"

namespace gpusample {

class BlockTeam {
 public:
  static constexpr i32 kWarp = Warp::kLanes;
  static constexpr i32 kMostLanes = 256;
  static constexpr bool kHasWarp = true;

  // Scans alternate between two rows, so one barrier each is enough: a row is written again only
  // after the barrier of the scan in between.
  struct Storage {
    i64 warp_totals[2][kMostLanes / kWarp];
    i64 state[Warp::kStateBytes / sizeof(i64)];
    Warp::Storage warp;
  };

  GPUSAMPLE_FN explicit BlockTeam(Storage& storage) : storage_(storage) {}

  GPUSAMPLE_FN i32 rank() const { return static_cast<i32>(threadIdx.x); }
  GPUSAMPLE_FN i32 size() const { return static_cast<i32>(blockDim.x); }
  GPUSAMPLE_FN void barrier() { __syncthreads(); }
  GPUSAMPLE_FN bool cancelled() const { return false; }

  template <class State, class Work>
  GPUSAMPLE_FN void lead(State& state, Work work) {
    delegate(state, [&](Warp&) {
      if (rank() == 0) work();
    });
  }

  template <class State, class Work>
  GPUSAMPLE_FN void delegate(State& state, Work work) {
    static_assert(sizeof(State) <= sizeof storage_.state, "the state must fit the broadcast slot");
    State* const slot = reinterpret_cast<State*>(storage_.state);
    barrier();
    if (rank() < kWarp) {
      Warp warp(storage_.warp);
      work(warp);
      if (rank() == 0) *slot = state;
    }
    barrier();
    state = *slot;
  }

  template <class Work>
  GPUSAMPLE_FN void alone(Work work) {
    barrier();
    if (rank() == 0) work();
    barrier();
  }

  // Inclusive scan: shuffles within each warp, then the warps' totals through shared memory.
  template <class Op>
  GPUSAMPLE_FN i64 scan(i64 value, Op op, i64& total) {
    const i32 lane = rank() % kWarp;
    const i32 warp = rank() / kWarp;
    for (i32 distance = 1; distance < kWarp; distance *= 2) {
      const i64 before = __shfl_up_sync(0xffffffffu, value, static_cast<u32>(distance));
      if (lane >= distance) value = op(before, value);
    }
    i64* const totals = storage_.warp_totals[row_];
    row_ ^= 1;
    if (lane == kWarp - 1) totals[warp] = value;
    barrier();
    total = totals[0];
    GPUSAMPLE_ROLLED
    for (i32 next = 1; next < size() / kWarp; ++next) {
      if (next == warp) value = op(total, value);
      total = op(total, totals[next]);
    }
    return value;
  }

  template <class Op>
  GPUSAMPLE_FN i64 reduce(i64 value, Op op) {
    i64 total;
    scan(value, op, total);
    return total;
  }

  // Writes those of value(0) to value(count - 1) that are not 0, in order, and returns how many.
  template <class Value>
  GPUSAMPLE_FN i32 list(i32 count, i32* out, Value value) {
    i32 own = 0;
    const i64 listed = prefix_scan(
        *this, count, 0, Sum{}, [&](i32 index) -> i64 { return (own = value(index)) != 0; },
        [&](i32, i64 rank) {
          if (own != 0) out[rank - 1] = own;
        });
    barrier();
    return static_cast<i32>(listed);
  }

  GPUSAMPLE_FN static i32 load(i32& entry) { return relaxed_load(in_global_memory(entry)); }
  GPUSAMPLE_FN static void store(i32& entry, i32 value) {
    atomicExch(in_global_memory(entry), value);
  }

  // These two return what the entry was.
  GPUSAMPLE_FN static i32 add(i32& entry, i32 amount) {
    return atomicAdd(in_global_memory(entry), amount);
  }
  GPUSAMPLE_FN static i64 add(i64& entry, i64 amount) {
    u64* const bits = in_global_memory(reinterpret_cast<u64&>(entry));
    return static_cast<i64>(atomicAdd(bits, static_cast<u64>(amount)));
  }

  // These two are for amounts and bits that are mostly 0, which need no atomic.
  GPUSAMPLE_FN static void add_any(i64& entry, i64 amount) {
    if (amount != 0) add(entry, amount);
  }
  // Whether they are the entry's first.
  GPUSAMPLE_FN static bool set_bits(u64& entry, u64 bits) {
    return bits != 0 && atomicOr(in_global_memory(entry), bits) == 0;
  }

  // False if the entry is no longer as expected.
  GPUSAMPLE_FN static bool replace(i32& entry, i32 expected, i32 value) {
    return atomicCAS(in_global_memory(entry), expected, value) == expected;
  }

  // Puts a wanted item at the `end` of a list. The third argument is how many this lane has put.
  template <class Item, class Count>
  GPUSAMPLE_FN static void append(Item* items, Count& end, Count, Item item, bool wanted) {
    if (wanted) items[add(end, Count{1})] = item;
  }

 private:
  Storage& storage_;
  i32 row_ = 0;
};

}  // namespace gpusample
