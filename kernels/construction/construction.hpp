// One sample under construction: the state and the steps that both methods share.
#pragma once

#include "links.hpp"
#include "urns.hpp"

namespace gpusample {

// Fixed-size scratch, which a block always keeps in shared memory.
struct Buffers {
  u32 words[kBufferWords];
  Link links[kQueueLinks];
};

// The scalars that the leader advances and every lane follows.
struct Progress {
  Residual residual;
  Weight weight;
  WordWindow window;
  LinkQueue queue;

  // How many draws, each for at most one link, can be made before the team is needed again.
  GPUSAMPLE_FN i32 draws_possible(i32 words_each) const {
    return smaller(window.available() / words_each, queue.room());
  }
};

template <class Team>
GPUSAMPLE_FN Residual load_residual(Team& team, const Batch& batch, const SequenceRecord& sequence,
                                    Arena& arena) {
  i32* const crossing = arena.take<i32>(batch.degree_capacity);
  i32* const unlinked = arena.take<i32>(batch.degree_capacity);
  const i32 largest = static_cast<i32>(sequence.largest_degree);
  share_out(team, 0, largest + 2, [&](i32 degree) {
    crossing[degree] = unlinked[degree] = batch.tables[sequence.table_offset + degree];
  });
  team.barrier();
  return Residual{crossing, unlinked, sequence.stubs - largest, 1, largest, largest};
}

// The parts of a sample that stay fixed while it is built.
template <class Label>
struct Site {
  Generator generator;
  Buffers* buffers;
  Label* labels;
  Edge* edges;

  // Tops up the random words and drains the queue, so that the leader has room to work.
  template <class Team>
  GPUSAMPLE_FN void serve(Team& team, Progress& progress) const {
    const bool complete = progress.residual.complete();
    LinkQueue& queue = progress.queue;
    if (complete || queue.size > kQueueLinks / 2) {
      if (edges) write_edges(team, generator, queue, buffers->links, labels, edges);
      queue = LinkQueue{queue.written + queue.size, 0, false};
    }
    if (!complete) {
      progress.window.refill(team, generator, buffers->words, progress.residual.edges_left());
    }
  }

  // Links the hub to up to `count` nodes from the urn, without replacement, and returns how many.
  template <class Urn>
  GPUSAMPLE_FN i32 draw_links(Progress& progress, Urn& urn, i32 count) const {
    Residual& residual = progress.residual;
    const u32* words = buffers->words + progress.window.next;
    const u32* const words_end = words + progress.draws_possible(Urn::kWords) * Urn::kWords;
    Link* link = buffers->links + progress.queue.size;
    const i32 left_at_start = residual.hub_left;
    const i32 left_at_end = left_at_start - count;
    for (; residual.hub_left != left_at_end && words != words_end; words += Urn::kWords) {
      Node node;
      if (!urn.draw(residual, words, node)) continue;
      i32& unlinked = residual.unlinked[node.degree];
      if (node.position >= unlinked) continue;
      *link++ = Link{residual.first - 1, node.position, --unlinked};
      urn.take(residual, node.degree, progress.weight);
      --residual.hub_left;
    }
    const i32 placed = left_at_start - residual.hub_left;
    progress.window.next = static_cast<i32>(words - buffers->words);
    progress.queue.size += placed;
    return placed;
  }

  // Calls link_hub for hub after hub, until it returns false or only degree 1 is left. Inside each
  // loop the compiler knows the hub's degree. The largest residual degree never rises.
  template <i32 Degree = kUnrolledDegree + 1, class LinkHub>
  GPUSAMPLE_FN static bool for_each_hub(const Residual& residual, LinkHub link_hub) {
    while (Degree > kUnrolledDegree ? residual.hub_degree >= Degree
                                    : residual.hub_degree == Degree) {
      if (!link_hub()) return false;
    }
    if constexpr (Degree > 2) {
      return for_each_hub<Degree - 1>(residual, link_hub);
    } else {
      return true;
    }
  }

  // The last stage of either method: only degree 1 is left, and all matchings are equally likely.
  // Makes the same draws as draw_links would, without the cost of a change of hub at each link.
  GPUSAMPLE_FN void match_leaves(Progress& progress) const {
    Residual& residual = progress.residual;
    i32 hub = residual.first - 1;
    i32 partners = static_cast<i32>(residual.stubs);
    if (edges) {
      for (i32 draws = progress.draws_possible(1); draws > 0 && partners > 0; --draws) {
        i32 ticket;
        if (!try_bounded(buffers->words[progress.window.next++], partners, ticket)) continue;
        buffers->links[progress.queue.size++] = Link{hub, hub + 1 + ticket, hub + partners};
        progress.weight.scale(partners, 1);
        ++hub;
        partners -= 2;
      }
    } else {
      for (; partners > 0; partners -= 2) progress.weight.scale(partners, 1);
    }
    residual.first = hub + 1;
    residual.stubs = partners;
    if (partners < 0) residual.hub_degree = 0;
  }
};

}  // namespace gpusample
