// Surveys of some graphs on the CPU, each by one thread.
#pragma once

#include "arrays.hpp"
#include "parallel.hpp"

namespace gpusample {

// `graphs` has a GraphRecord for each row of `values`, and `scratch` a row for each thread.
struct Surveyor {
  Array<const i64> plan;
  Array<const i32> edges;
  Array<const i64> graphs;
  u64 key0, key1;
  Array<double> values;
  Array<i64> scratch;

  void measure(i64 thread, i64 index, StopSignal& stop) const;
};

}  // namespace gpusample
