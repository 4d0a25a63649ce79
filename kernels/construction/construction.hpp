// One sample under construction: the state and the steps that both methods share.
#pragma once

#include "components.hpp"
#include "lone_draws.hpp"
#include "rounds.hpp"

namespace gpusample {

// Fixed-size scratch, which a block always keeps in shared memory.
struct Buffers {
  u32 words[kBufferWords];
  Link links[kQueueLinks];
};

// The scalars that the leader advances and every lane follows.
template <class Kind>
struct Progress {
  Kind residual;
  Weight weight;
  WordWindow window;
  LinkQueue queue;

  // How many draws, each for at most one link, can be made before the team is needed again.
  GPUSAMPLE_FN i32 draws_possible(i32 words_each) const {
    return smaller(window.available() / words_each, queue.room());
  }
};

// Copies the crossing indices of one side of a sequence, whose positions start at `first`.
template <class Team>
GPUSAMPLE_FN Side load_side(Team& team, const Batch& batch, const SequenceRecord& sequence,
                            i32 side, i32 first, Arena& arena) {
  i32* const crossing = arena.take<i32>(batch.degree_capacity);
  i32* const unlinked = arena.take<i32>(batch.degree_capacity);
  const i32 entries = static_cast<i32>(sequence.largest_degree) + 2;
  const i32* const table = batch.tables + sequence.table_offset + static_cast<i64>(side) * entries;
  share_out(team, 0, entries,
            [&](i32 degree) { crossing[degree] = unlinked[degree] = first + table[degree]; });
  team.barrier();
  return Side{crossing, unlinked, first};
}

// Call load_side next: its barrier also orders these writes.
template <class Team, class Label>
GPUSAMPLE_FN void load_labels(Team& team, const Batch& batch, const SequenceRecord& sequence,
                              i32 count, Label* labels) {
  const i32* const initial = batch.labels + sequence.label_offset;
  share_out(team, 0, count, [&](i32 at) { labels[at] = static_cast<Label>(initial[at]); });
}

// As residual.finish_hub() on one lane, for a team or a warp.
template <class Team, class Kind>
GPUSAMPLE_FN void finish_hub(Team& team, Kind& residual) {
  if constexpr (Team::kHasWarp) {
    team.barrier();
    share_out(team, 1, residual.hub_degree + 1,
              [&](i32 degree) { residual.crossing[degree] = residual.unlinked[degree]; });
    team.barrier();
    residual.stubs -= residual.hub_degree;
    residual.take_hub();
  } else {
    residual.finish_hub();
  }
}

// The parts of a sample that stay fixed while it is built.
template <class Kind, class Label>
struct Site {
  Generator generator;
  Buffers* buffers;
  Label* labels;          // null if nothing depends on them
  Edge* edges;            // null in a weights-only run
  Components components;  // null unless they are tracked

  GPUSAMPLE_FN bool needs_links() const { return labels != nullptr; }

  // Tops up the random words and drains the queue, so that the leader has room to work.
  template <class Team>
  GPUSAMPLE_FN void serve(Team& team, Progress<Kind>& progress) const {
    const bool complete = progress.residual.complete();
    if (complete || progress.queue.size > kQueueLinks / 2) drain(team, progress);
    if (complete) return;
    const i64 left = progress.residual.edges_left();
    if (edges && progress.queue.size == 0)
      prefetch(edges + progress.queue.written, smaller<i64>(left, kQueueLinks));
    progress.window.refill(team, generator, buffers->words, left);
  }

  // Links the hub to `count` nodes from the urn, without replacement, until words or room run out.
  // Returns how many are still to come. If those are all that the hub needs, a warp may go on to
  // later hubs that the urn `serves`, and then counts for the last. That hub is left unfinished.
  template <class Warp, class Urn, class Serves>
  GPUSAMPLE_FN i32 draw_links(Warp& warp, Progress<Kind>& progress, Urn& urn, i32 count,
                              Serves serves) const {
    if constexpr (Warp::kHasWarp) {
      typename Round<Kind, Urn>::Tables tables;
      Weight own;
      GPUSAMPLE_ROLLED
      for (i32 draws, placed; count > 0 && (draws = progress.draws_possible(Urn::kWords)) > 0;) {
        Round<Kind, Urn> round(progress.residual, urn, tables);
        round.settle(warp, buffers->words + progress.window.next, draws, count, serves);
        const i32 used = round.keep(warp, buffers->links + progress.queue.size, placed, count, own);
        progress.window.next += used * Urn::kWords;
        progress.queue.size += placed;
      }
      const Weight product = product_over(warp, own);
      progress.weight.scale_by(product.numerator);
      progress.weight.exponent += product.exponent;
      return count;
    } else {
      return count - draw_links_alone(progress, urn, count);
    }
  }

  // The same on one lane. Returns the number of links made.
  template <class Urn>
  GPUSAMPLE_FN i32 draw_links_alone(Progress<Kind>& progress, Urn& urn, i32 count) const {
    const i32 left_at_start = progress.residual.hub_left;
    const i32 draws = draw_alone(progress.residual, urn, buffers->words + progress.window.next,
                                 progress.draws_possible(Urn::kWords), count,
                                 buffers->links + progress.queue.size, progress.weight);
    const i32 placed = left_at_start - progress.residual.hub_left;
    progress.window.next += draws * Urn::kWords;
    progress.queue.size += placed;
    return placed;
  }

  // Calls link_hub for hub after hub, until it returns false.
  template <class Warp, class LinkHub>
  GPUSAMPLE_FN void for_each_hub(Warp&, Progress<Kind>& progress, LinkHub link_hub) const {
    if constexpr (Warp::kHasWarp) {
      while (link_hub()) continue;
    } else if (unroll_hubs(progress.residual, link_hub) && !Kind::kHasDiagonal) {
      match_leaves(progress);
    }
  }

  // Inside each loop the compiler knows the hub's degree, which never rises. True if only a
  // matching is left.
  template <i32 Degree = kUnrolledDegree + 1, class LinkHub>
  GPUSAMPLE_FN static bool unroll_hubs(const Residual& residual, LinkHub link_hub) {
    while (Degree > kUnrolledDegree ? residual.hub_degree >= Degree
                                    : residual.hub_degree == Degree) {
      if (!link_hub()) return false;
    }
    if constexpr (Degree > (Kind::kHasDiagonal ? 1 : 2)) {
      return unroll_hubs<Degree - 1>(residual, link_hub);
    } else {
      return true;
    }
  }

  // The last stage of either method: only degree 1 is left, and all matchings are equally likely.
  // Makes the same draws as draw_links would, without the cost of a change of hub at each link.
  GPUSAMPLE_FN void match_leaves(Progress<Kind>& progress) const {
    Kind& residual = progress.residual;
    const i32 used = Kind::kSides == 1 ? 2 : 1;  // partners that a link takes away
    i32 partners = static_cast<i32>(residual.stubs);
    i32 links = 0;
    if (needs_links()) {
      for (i32 draws = progress.draws_possible(1); draws > 0 && partners > 0; --draws) {
        i32 ticket;
        if (!try_bounded(buffers->words[progress.window.next++], partners, ticket)) continue;
        const i32 first = residual.first + (used - 1) * links;
        buffers->links[progress.queue.size++] =
            Link{residual.hub() + links++, first + ticket, first + partners - 1};
        progress.weight.scale(partners, 1);
        partners -= used;
      }
    } else {
      for (; partners > 0; partners -= used) progress.weight.scale(partners, 1);
    }
    residual.skip_hubs(links);
    residual.stubs = partners;
    if (partners <= 0) residual.hub_degree = 0;
  }

  // Turns the queued links into edges.
  template <class Team>
  GPUSAMPLE_GPU_STAGE void drain(Team& team, Progress<Kind>& progress) const {
    LinkQueue& queue = progress.queue;
    Link* const links = buffers->links;
    Edge* const next_edges = edges ? edges + queue.written : nullptr;
    // A node never moves again once it is a hub, so its label is still in place.
    const auto write_edge = [&](i32 index) {
      if (next_edges)
        next_edges[index] = progress.residual.edge(labels[links[index].hub], links[index].from);
    };
    if constexpr (Kind::kHasDiagonal) {
      share_out(team, 0, queue.size, write_edge);
    } else if (needs_links()) {
      if (queue.has_open_picks) pick_within_classes(team, generator, queue, links);
      team.delegate(queue, [&](auto& warp) {
        move_in_order(warp, links, queue.size, [&](i32 index) {
          move_label(links[index], labels);
          if constexpr (!Team::kHasWarp) write_edge(index);
        });
      });
      if constexpr (Team::kHasWarp) share_out(team, 0, queue.size, write_edge);
    }
    if (Kind::kSides == 1 && components.parent) {
      team.alone([&] {
        GPUSAMPLE_ROLLED
        for (i32 index = 0; index < queue.size; ++index)
          components.join(labels[links[index].hub], links[index].from);
      });
    }
    queue = LinkQueue{queue.written + queue.size, 0, false};
  }
};

// Keeps a warp, or a CPU's one lane, supplied with random words and room in the queue, until
// step(warp, progress, draw) reports that it has finished. `draw` is the step's own state.
template <class Team, class Kind, class Label, class Draw, class Step>
GPUSAMPLE_STAGE void serve_warp(Team& team, const Site<Kind, Label>& site, Progress<Kind>& progress,
                                Draw draw, Step step) {
  struct {
    Progress<Kind> progress;
    Draw draw;
    bool finished;
  } state{progress, draw, false};
  do {
    site.serve(team, state.progress);
    team.delegate(state,
                  [&](auto& warp) { state.finished = step(warp, state.progress, state.draw); });
  } while (!state.finished && !team.cancelled());
  progress = state.progress;
}

// Likewise, for a step(progress, draw) that only one lane can make.
template <class Team, class Kind, class Label, class Draw, class Step>
GPUSAMPLE_FN void serve_leader(Team& team, const Site<Kind, Label>& site, Progress<Kind>& progress,
                               Draw draw, Step step) {
  serve_warp(team, site, progress, draw, [&](auto&, Progress<Kind>& now, Draw& own) {
    return team.rank() == 0 && step(now, own);
  });
}

}  // namespace gpusample
