// Builds one sample of a batch. Both the CUDA and the CPU entry points come through here.
#pragma once

#include "../classic/classic.hpp"
#include "../guided/guided.hpp"
#include "../kinds/directed.hpp"

namespace gpusample {

// False if the graph had to be connected, and is not.
template <class Method, class Team, class Label>
GPUSAMPLE_GPU_STAGE bool try_sample(Team& team, const Batch& batch, i64 index, i64 attempt,
                                    Buffers& buffers, Scratch scratch, Label* labels) {
  using Kind = typename Method::Kind;
  const SampleRecord sample = batch.samples[index];
  const SequenceRecord sequence = batch.sequences[sample.sequence];
  Edge* const edges = batch.edges ? batch.edges + sample.edge_offset : nullptr;
  if (!edges && !batch.attempts && !Kind::kHasTwins) labels = nullptr;
  const Generator generator{{batch.key[0], batch.key[1]},
                            static_cast<u64>(sequence.id + (attempt << 32)),
                            static_cast<u64>(sample.id)};
  const Site<Kind, Label> site{generator, &buffers, labels, edges, {nullptr}};
  Progress<Kind> progress{Kind::load(team, batch, sequence, scratch.hot, labels), {}, {}, {}};
  if (!Method::build(team, batch, sequence, site, progress, scratch)) return false;
  if (team.rank() == 0) batch.log_weights[index] = progress.weight.logarithm();
  return true;
}

template <class Method, class Team, class Label>
GPUSAMPLE_FN void build_sample(Team& team, const Batch& batch, i64 index, Buffers& buffers,
                               Scratch scratch, Label* labels) {
  i64 attempt = 0;
  while (!try_sample<Method>(team, batch, index, attempt, buffers, scratch, labels)) ++attempt;
  if (batch.attempts && team.rank() == 0) batch.attempts[index] = attempt + 1;
}

}  // namespace gpusample
