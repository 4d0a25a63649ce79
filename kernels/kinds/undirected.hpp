// Undirected graphs: one side, from which the hubs come too.
#pragma once

#include "../construction/construction.hpp"
#include "erdos_gallai.hpp"

namespace gpusample {

struct Undirected : Residual {
  using Limits = ErdosGallaiLimits;
  static constexpr i32 kSides = 1;

  // With no hub yet.
  template <class Team, class Label>
  GPUSAMPLE_FN static Undirected load(Team& team, const Batch& batch,
                                      const SequenceRecord& sequence, Arena& arena, Label* labels) {
    if (labels) load_labels(team, batch, sequence, batch.tables[sequence.table_offset + 1], labels);
    const i32 largest = static_cast<i32>(sequence.largest_degree);
    return {{load_side(team, batch, sequence, 0, 0, arena), largest, 0, 2 * sequence.edges}};
  }

  GPUSAMPLE_FN static Edge edge(i32 hub, i32 neighbour) { return Edge{hub, neighbour}; }
  GPUSAMPLE_FN static i32 partner_side() { return 0; }
  GPUSAMPLE_FN const Side& peers() const { return *this; }
  GPUSAMPLE_FN i32 hub() const { return first - 1; }
  GPUSAMPLE_FN i64 edges_left() const { return (stubs - hub_degree) / 2 + hub_left; }
  GPUSAMPLE_FN Link link(i32 from, i32 to) const { return Link{hub(), from, to}; }
  GPUSAMPLE_FN void skip_hubs(i32 count) { first += count; }

  // Makes the node at `first` the hub. On entry `hub_degree` need only bound its degree.
  GPUSAMPLE_FN void take_hub() {
    if (stubs == 0) {
      hub_degree = 0;
      return;
    }
    while (crossing[hub_degree] <= first) --hub_degree;
    ++first;
    stubs -= hub_degree;
    hub_left = hub_degree;
  }

  GPUSAMPLE_FN void finish_hub() {
    drop_linked();
    take_hub();
  }
};

}  // namespace gpusample
