// Builds one sample of a batch. A thread block and a CPU thread both come through here.
// Each of its candidates overwrites the last.
#pragma once

#include "../classic/classic.hpp"
#include "../construction/rejection.hpp"
#include "../guided/guided.hpp"
#include "../kinds/directed.hpp"

namespace gpusample {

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
  const Generator generator = generator_of(batch, sequence, sample, attempt);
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
