// The guided method's choice of neighbours for one hub: a count from each class, from the top down.
#pragma once

#include "../construction/construction.hpp"
#include "../kinds/erdos_gallai.hpp"
#include "class_count.hpp"

namespace gpusample {

// The fail-degree scan in class form: how many of the nodes walked so far the hub may pass over,
// if the rest of its links go to the leftmost nodes that remain.
struct SkipLimits {
  Demands demands;
  i32* ceiling;  // [k] ahead of the walk: the limit from demands k and up; behind it: from 1 to k

  GPUSAMPLE_FN SkipLimits(const Batch& batch, Arena& arena)
      : demands(batch, arena), ceiling(arena.take<i32>(batch.class_capacity)) {}

  template <class Team>
  GPUSAMPLE_FN void scan(Team& team, const Residual& residual) {
    demands.scan(team, residual);
    prefix_scan(
        team, demands.count, kUnbounded, Minimum{},
        [&](i32 index) -> i64 {
          const i32 k = demands.count - index;
          if (demands.need[k] == 0) return kUnbounded;
          return smaller(shared_skips(residual, k) / 2, k + residual.hub_degree - demands.need[k]);
        },
        [&](i32 index, i64 limit) { ceiling[demands.count - index] = static_cast<i32>(limit); });
  }

  // The limit at the end of the class of `degree`, which spans ranks start + 1 to end.
  GPUSAMPLE_FN i32 at(i32 degree, i32 start, i32 end) const {
    const i32 behind = smaller(smaller(start, degree - 1), demands.count);
    return smaller(end <= demands.count ? ceiling[end] : kUnbounded,
                   behind > 0 ? ceiling[behind] : kUnbounded);
  }

  GPUSAMPLE_FN void record(const Residual& residual, i32 start, i32 end, i32 skipped) const {
    if (start >= demands.count) return;
    const i32 before = start > 0 ? ceiling[start] : kUnbounded;
    GPUSAMPLE_ROLLED
    for (i32 k = start + 1; k <= smaller(end, demands.count); ++k) {
      ceiling[k] = demands.need[k] ? smaller(before, shared_skips(residual, k) - skipped) : before;
    }
  }

 private:
  // What demand k lets the skips in its two sets add up to.
  GPUSAMPLE_FN i32 shared_skips(const Residual& residual, i32 k) const {
    return k + Demands::outer(residual, k) - demands.need[k];
  }
};

struct ClassWalk {
  double hub_odds;
  Moments lower;  // of the classes below `degree`
  i32 degree;     // the class reached
  i32 unqueued;   // neighbours from that class whose links are not yet in the queue

  // Walks on until it needs random words or room in the queue. True when the hub is done.
  template <class Label>
  GPUSAMPLE_FN bool advance(const Site<Label>& site, Progress& progress, const DegreeFit* fits,
                            const SkipLimits& limits) {
    Residual& residual = progress.residual;
    while (queue_links(site, progress) && residual.hub_left > 0) {
      if (progress.window.available() < 2) return false;
      do --degree;
      while (residual.class_size(degree) == 0);

      const i32 size = residual.class_size(degree);
      const i32 end = residual.at_least(degree);
      const i32 placed = residual.hub_degree - residual.hub_left;
      const double odds = link_odds(hub_odds, fits[degree].odds);
      const Moments own = Moments::of_class(size, odds);
      lower = Moments{lower.mean - own.mean, lower.variance - own.variance};

      i32 skips = residual.at_least(1) - residual.hub_degree;
      if (limits.demands.count > 0) skips = smaller(skips, limits.at(degree, end - size, end));
      const i32 least = larger(0, end - placed - skips);
      const i32 most = smaller(size, residual.hub_left);
      unqueued = most;
      if (least < most) {
        const double uniform = uniform_from(site.buffers->words + progress.window.next);
        progress.window.next += 2;
        const CountLaw law(size, odds, residual.hub_left, lower);
        unqueued = law.draw(least, most, uniform, progress.weight);
      }
      progress.weight.scale_by_binomial(size, unqueued);
      limits.record(residual, end - size, end, end - placed - unqueued);
    }
    if (residual.hub_left > 0) return false;
    residual.finish_hub();
    return true;
  }

 private:
  // False if the queue filled up first.
  template <class Label>
  GPUSAMPLE_FN bool queue_links(const Site<Label>& site, Progress& progress) {
    if (unqueued == 0) return true;
    Residual& residual = progress.residual;
    LinkQueue& queue = progress.queue;
    const i32 count = site.edges ? smaller(unqueued, queue.room()) : unqueued;
    if (site.edges) {
      const Link top{residual.first - 1, ~residual.class_start(degree), residual.unlinked[degree]};
      GPUSAMPLE_ROLLED
      for (i32 index = 1; index <= count; ++index) {
        site.buffers->links[queue.size++] = Link{top.hub, top.from, top.to - index};
      }
      queue.has_open_picks = true;
    }
    residual.unlinked[degree] -= count;
    residual.hub_left -= count;
    unqueued -= count;
    return unqueued == 0;
  }
};

}  // namespace gpusample
