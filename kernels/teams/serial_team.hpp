// The CPU's team: one lane, so every collective is the identity. See team.hpp.
#pragma once

#include "team.hpp"

namespace gpusample {

struct SerialTeam {
  static constexpr bool kHasWarp = false;

  bool (*should_stop)(void* signal);  // asked between rounds of work
  void* signal;

  static constexpr i32 rank() { return 0; }
  static constexpr i32 size() { return 1; }
  void barrier() {}
  bool cancelled() { return should_stop(signal); }

  template <class State, class Work>
  void lead(State&, Work work) {
    work();
  }

  template <class State, class Work>
  void delegate(State&, Work work) {
    work(*this);
  }

  template <class Work>
  void alone(Work work) {
    work();
  }

  template <class Op>
  i64 scan(i64 value, Op, i64& total) {
    return total = value;
  }

  // No branch depends on a value, which a CPU would mispredict. `out` needs a spare entry.
  template <class Value>
  i32 list(i32 count, i32* out, Value value) {
    i32 listed = 0;
    for (i32 index = 0; index < count; ++index) listed += (out[listed] = value(index)) != 0;
    return listed;
  }

  template <class Op>
  i64 reduce(i64 value, Op) {
    return value;
  }

  static i32 load(const i32& entry) { return entry; }
  static void store(i32& entry, i32 value) { entry = value; }

  template <class T>
  static T add(T& entry, T amount) {
    return (entry += amount) - amount;
  }

  static void add_any(i64& entry, i64 amount) { entry += amount; }

  static bool set_bits(u64& entry, u64 bits) {
    const u64 before = entry;
    entry |= bits;
    return (before == 0) & (bits != 0);
  }

  // No other lane can have changed it.
  static bool replace(i32& entry, i32, i32 value) { return entry = value, true; }

  // As in `list`, nothing branches, and `items` needs a spare entry.
  template <class Item, class Count>
  static void append(Item* items, Count&, Count own, Item item, bool) {
    items[own] = item;
  }
};

}  // namespace gpusample
