// The CPU's team: one lane, so every collective is the identity. See team.hpp.
#pragma once

#include "team.hpp"

namespace gpusample {

// `Stop` is asked between rounds of work whether to abandon the sample.
template <class Stop>
struct SerialTeam {
  Stop& stop;

  static constexpr i32 rank() { return 0; }
  static constexpr i32 size() { return 1; }
  void barrier() {}
  bool cancelled() { return stop(); }

  template <class State, class Work>
  void lead(State&, Work work) {
    work();
  }

  template <class Op>
  i64 scan(i64 value, Op, i64& total) {
    return total = value;
  }

  template <class Op>
  i64 reduce(i64 value, Op) {
    return value;
  }
};

}  // namespace gpusample
