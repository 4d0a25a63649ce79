// The guided method's choice of neighbours for one hub: a count from each degree class, from the
// largest degree down.
#pragma once

#include "../construction/construction.hpp"
#include "class_count.hpp"
#include "degree_classes.hpp"

namespace gpusample {

template <class Kind>
struct ClassWalk {
  double* terms;     // scratch, by count
  i32 index = -1;    // the class reached
  i32 end = 0;       // the nodes in the classes so far
  i32 unqueued = 0;  // neighbours from that class whose links are not yet in the queue

  // Walks on until it needs random words or room in the queue. True when the hub has its links.
  template <class Label>
  GPUSAMPLE_FN bool advance(const Site<Kind, Label>& site, Progress<Kind>& progress,
                            const DegreeClasses<Kind>& classes,
                            const typename Kind::Limits& limits) {
    Kind& residual = progress.residual;
    while ((unqueued == 0 || queue_links(site, progress, classes)) && residual.hub_left > 0) {
      if (progress.window.available() < 2) return false;
      const DegreeClass& alike = classes[++index];
      const i32 start = end;
      end += alike.size;
      const i32 skippable = end - residual.links_made();
      const bool early = Kind::kHasDiagonal && alike.peer >= 0 && alike.peer < alike.degree;
      const i32 least = larger(0, skippable - limits.at(alike.degree + early, start, end));
      const i32 most = smaller(alike.size, residual.hub_left);
      unqueued = most;
      if (least < most) {
        const double uniform = uniform_from(site.buffers->words + progress.window.next);
        progress.window.next += 2;
        const CountLaw law = classes.count_law(index, residual.hub_left);
        unqueued = law.draw(least, most, uniform, terms, progress.weight);
      } else {
        progress.weight.scale_by_binomial(alike.size, unqueued);
      }
      limits.record(residual, start, end, skippable - unqueued);
    }
    return residual.hub_left == 0;
  }

 private:
  // False if the queue filled up, or the words ran out, first.
  template <class Label>
  GPUSAMPLE_FN bool queue_links(const Site<Kind, Label>& site, Progress<Kind>& progress,
                                const DegreeClasses<Kind>& classes) {
    const DegreeClass& alike = classes[index];
    Kind& residual = progress.residual;
    LinkQueue& queue = progress.queue;
    i32& unlinked = residual.unlinked[alike.degree];
    const i32 start = residual.class_start(alike.degree);
    if constexpr (Kind::kHasDiagonal) {
      const u32 apart = static_cast<u32>(classes.apart());
      while (unqueued > 0 && progress.draws_possible(1) > 0) {
        i32 position;
        if (alike.peer >= 0) {
          position = residual.diagonal_of(residual.hubs.first + alike.peer);
        } else {
          if (!try_bounded(site.buffers->words[progress.window.next++], unlinked - start, position))
            continue;
          position += start;
          if (static_cast<u32>(residual.diagonal_of(position) - residual.hub()) <= apart) continue;
        }
        site.buffers->links[queue.size++] = residual.link(position, --unlinked);
        --residual.hub_left;
        --unqueued;
      }
    } else {
      const i32 count = site.needs_links() ? smaller(unqueued, queue.room()) : unqueued;
      if (site.needs_links()) {
        const bool whole = unqueued == unlinked - start;  // then no node has to be picked
        Link* const links = site.buffers->links + queue.size;
        Link link{residual.hub(), whole ? unlinked : ~start, unlinked};
        GPUSAMPLE_ROLLED
        for (i32 step = 0; step < count; ++step) link.from -= whole, --link.to, links[step] = link;
        queue.size += count;
        queue.has_open_picks |= !whole;
      }
      unlinked -= count;
      residual.hub_left -= count;
      unqueued -= count;
    }
    return unqueued == 0;
  }
};

}  // namespace gpusample
