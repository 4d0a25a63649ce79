// Builds one sample of a batch. Both the CUDA and the CPU entry points come through here.
//
// A sample is the first of its candidates to be kept; each overwrites the last. One is dropped if
// it had to be connected and is not, or by rejection control (Liu, Chen and Wong 1998): it is kept
// with the chance w / c, for a threshold c, and then has the weight max(w, c). Either way, the
// weights still sum to the count over all attempts.
#pragma once

#include "../classic/classic.hpp"
#include "../guided/guided.hpp"
#include "../kinds/directed.hpp"

namespace gpusample {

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

// Whether the candidate is kept. Attempts count from 0, and go on until one is.
template <class Method, class Team, class Label>
GPUSAMPLE_GPU_STAGE bool try_sample(Team& team, const Batch& batch, i64 index, i64 attempt,
                                    Buffers& buffers, Scratch scratch, Label* labels) {
  using Kind = typename Method::Kind;
  const SampleRecord sample = batch.samples[index];
  const SequenceRecord sequence = batch.sequences[sample.sequence];
  Edge* const edges = batch.edges ? batch.edges + sample.edge_offset : nullptr;
  if (!edges && !batch.connected && !Kind::kHasDiagonal) labels = nullptr;
  if (batch.attempts && team.rank() == 0) batch.attempts[index] = attempt + 1;
  const Generator generator{{batch.key[0], batch.key[1]},
                            static_cast<u64>(sequence.id + (attempt << 32)),
                            static_cast<u64>(sample.id)};
  const Site<Kind, Label> site{generator, &buffers, labels, edges, {nullptr}};
  Progress<Kind> progress{Kind::load(team, batch, sequence, scratch.hot, labels), {}, {}, {}};
  if (!Method::build(team, batch, sequence, site, progress, scratch)) return false;
  bool kept = true;
  team.lead(kept, [&] {
    double& log_weight = batch.log_weights[index] = progress.weight.logarithm();
    kept = passes_threshold(site.generator, batch.samples[index].log_threshold, log_weight);
  });
  return kept;
}

}  // namespace gpusample
