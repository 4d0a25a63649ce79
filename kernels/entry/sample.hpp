// Builds one sample of a batch. Both the CUDA and the CPU entry points come through here.
#pragma once

#include "../classic/classic.hpp"
#include "../guided/guided.hpp"
#include "../kinds/directed.hpp"

namespace gpusample {

template <class Method, class Team, class Label>
GPUSAMPLE_FN void build_sample(Team& team, const Batch& batch, i64 index, Buffers& buffers,
                               Scratch scratch, Label* labels) {
  using Kind = typename Method::Kind;
  const SampleRecord sample = batch.samples[index];
  const SequenceRecord sequence = batch.sequences[sample.sequence];
  Edge* const edges = batch.edges ? batch.edges + sample.edge_offset : nullptr;
  if (!edges && !batch.attempts && !Kind::kHasTwins) labels = nullptr;
  for (i64 attempt = 0;; ++attempt) {
    const Generator generator{{batch.key[0], batch.key[1]},
                              static_cast<u64>(sequence.id + (attempt << 32)),
                              static_cast<u64>(sample.id)};
    const Site<Kind, Label> site{generator, &buffers, labels, edges, {nullptr}};
    Scratch memory = scratch;
    Progress<Kind> progress{
        Kind::load(team, batch, sequence, memory.hot, labels), Weight{1, 1, 0}, {}, {}};
    if (!Method::build(team, batch, sequence, site, progress, memory)) continue;
    if (team.rank() == 0) {
      batch.log_weights[index] = progress.weight.logarithm();
      if (batch.attempts) batch.attempts[index] = attempt + 1;
    }
    return;
  }
}

}  // namespace gpusample
