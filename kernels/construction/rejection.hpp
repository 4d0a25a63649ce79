// A sample is the first of its candidates to be kept. One is dropped if it is not among the model's
// graphs, or by rejection control (Liu, Chen and Wong 1998): it is kept with the chance w / c, for
// a threshold c, and then has the weight max(w, c). Either way, the weights still sum to the count
// over all attempts.
#pragma once

#include "batch.hpp"
#include "random.hpp"

namespace gpusample {

// Attempts count from 0.
GPUSAMPLE_FN Generator generator_of(const Batch& batch, const SequenceRecord& sequence,
                                    const SampleRecord& sample, i64 attempt) {
  return {{batch.key[0], batch.key[1]},
          static_cast<u64>(sequence.id + (attempt << 32)),
          static_cast<u64>(sample.id)};
}

// A weight that is not finite is kept as it is, for the host to report.
GPUSAMPLE_STAGE bool passes_threshold(const Generator& generator, double log_threshold,
                                      double& log_weight) {
  if (!(log_weight < log_threshold && log_weight > -1e308)) return true;
  u32 words[kWordsPerBlock];
  generator.fill(kAcceptanceStream, 0, words);
  if (log(1 - uniform_from(words)) > log_weight - log_threshold) return false;
  log_weight = log_threshold;
  return true;
}

}  // namespace gpusample
