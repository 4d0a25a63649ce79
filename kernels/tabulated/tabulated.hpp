// The tabulated method: draws a batch's samples of one sequence, a candidate in each lane.
//
// A sample is the first of its candidates that is no dead end and passes its threshold.
#pragma once

#include "../construction/rejection.hpp"
#include "candidates.hpp"

namespace gpusample {

// `queue` hands out the samples: next() gives an index, or -1 if none is left, and finish(index)
// says that one is done. Unless it `retries`, a sample whose first candidate fails has no weight.
template <class Queue>
GPUSAMPLE_FN void draw_tabulated(const Batch& batch, char* memory, Queue& queue) {
  struct Pending {
    i64 index;  // or -1, once it is done
    i64 attempts;
  } pending[kLanes];
  const auto generator_for = [&](const Pending& own, i64 later) {
    return generator_of(batch, batch.sequences[0], batch.samples[own.index], own.attempts + later);
  };
  Candidates candidates(Tables(batch.tables), memory);
  for (i32 count = 0; !queue.cancelled();) {
    while (count < kLanes && (pending[count] = {queue.next(), 0}).index >= 0) ++count;
    if (count == 0) return;
    // Lanes that have no sample of their own try the later candidates of the others.
    candidates.draw([&](i32 lane) { return generator_for(pending[lane % count], lane / count); });

    for (i32 lane = 0; lane < kLanes; ++lane) {
      Pending& own = pending[lane % count];
      if (own.index < 0) continue;
      const SampleRecord sample = batch.samples[own.index];
      double log_weight = candidates.log_weight(lane);
      const bool kept = !candidates.is_dead_end(lane) &&
                        passes_threshold(generator_for(own, 0), sample.log_threshold, log_weight);
      ++own.attempts;
      if (!kept && queue.retries) continue;
      if (kept) batch.log_weights[own.index] = log_weight;
      if (kept && batch.edges) candidates.list_edges(lane, batch.edges + sample.edge_offset);
      if (batch.attempts) batch.attempts[own.index] = own.attempts;
      queue.finish(own.index);
      own.index = -1;
    }
    i32 left = 0;
    for (i32 place = 0; place < count; ++place) {
      if (pending[place].index >= 0) pending[left++] = pending[place];
    }
    count = left;
  }
}

}  // namespace gpusample
