// How a lone lane draws from an urn, as rounds.hpp says how a warp does.
//
// A draw is a long chain of steps, on which a CPU would mostly wait. So for all but the smallest
// hubs it finds several nodes in step, then takes them, and then weighs several at once.
#pragma once

#include "../teams/wide.hpp"
#include "urns.hpp"

namespace gpusample {

// draw_node, for kInStep draws.
template <i32 kInStep, class Urn>
GPUSAMPLE_FN void draw_nodes(const Urn& urn, const Residual& residual, const u32* words,
                             Node* nodes) {
  typename Urn::Entry tickets[kInStep];
  bool fair[kInStep];
  i32 degrees[kInStep];
  for (i32 i = 0; i < kInStep; ++i)
    fair[i] = urn.ticket(residual, words + i * Urn::kWords, tickets[i]);
  last_above(urn.table(residual), residual.hub_degree, tickets, degrees);
  for (i32 i = 0; i < kInStep; ++i) {
    const i32 position = fair[i] ? urn.holder(residual, tickets[i], degrees[i]) : kUnbounded;
    nodes[i] = Node{position, degrees[i]};
  }
}

// Removes drawn nodes from the urn, and multiplies their factors into the weight, which is up to
// date after `flush`.
template <class Urn>
struct WeightAccumulator {
  template <class Kind>
  GPUSAMPLE_FN void add(Urn& urn, const Kind& residual, i32 degree, Weight& weight) {
    urn.weigh(residual, degree, weight);
    urn.remove(degree);
  }

  GPUSAMPLE_FN void flush(const Urn&, const Residual&, Weight&) {}
};

// This urn's factors each need a division, so they are put off, and worked out a vector at a time.
template <>
struct WeightAccumulator<RateUrn> {
  static constexpr i32 kRoom = kBufferWords / RateUrn::kWords + kWidest;
  double own[kRoom], sum[kRoom], squares[kRoom];
  i32 size = 0;

  GPUSAMPLE_FN void add(RateUrn& urn, const Residual&, i32 degree, Weight&) {
    urn.remove(degree);
    own[size] = urn.rate[degree], sum[size] = urn.taken, squares[size] = urn.taken_squares;
    ++size;
  }

  GPUSAMPLE_FN void flush(const RateUrn& urn, const Residual& residual, Weight& weight) {
    store(own + size, all(1)), store(sum + size, all(0)), store(squares + size, all(0));
    for (i32 at = 0; at < size; at += kWidth) {
      const Wide count = counting_from(residual.links_made() - size + at + 1);
      store(own + at, urn.factor(count, load(own + at), load(sum + at), load(squares + at)));
    }
    for (i32 at = 0; at < size; ++at) weight.scale_by(own[at]);
  }
};

// Makes up to `draws` draws, and stops at `count` links. Returns the number of draws.
template <class Kind, class Urn>
GPUSAMPLE_FN i32 draw_alone(Kind& residual, Urn& urn, const u32* words, i32 draws, i32 count,
                            Link* links, Weight& weight) {
  constexpr i32 kInStep = 8;
  constexpr i32 kMostFound = 64;  // nodes, before they are taken
  const u32* next = words;
  const u32* const end = words + draws * Urn::kWords;
  const i32 left_at_end = residual.hub_left - count;
  WeightAccumulator<Urn> accumulator;
  const auto take = [&](Node node) {
    next += Urn::kWords;
    i32& unlinked = residual.unlinked[node.degree];
    if (node.position >= unlinked || residual.barred(node.position)) return;
    *links++ = residual.link(node.position, --unlinked);
    accumulator.add(urn, residual, node.degree, weight);
    --residual.hub_left;
  };
  while (residual.hub_left != left_at_end && next != end) {
    if (residual.hub_degree <= kUnrolledDegree / Urn::kWords ||
        end - next < kInStep * Urn::kWords) {
      take(draw_node(urn, residual, next));
      continue;
    }
    Node nodes[kMostFound];
    const i32 wanted = residual.hub_left - left_at_end + kInStep - 1;
    const i32 possible = static_cast<i32>(end - next) / Urn::kWords;
    const i32 found = smaller(smaller(wanted, possible), kMostFound) / kInStep * kInStep;
    for (i32 at = 0; at < found; at += kInStep)
      draw_nodes<kInStep>(urn, residual, next + at * Urn::kWords, nodes + at);
    for (i32 at = 0; at < found && residual.hub_left != left_at_end; ++at) take(nodes[at]);
  }
  accumulator.flush(urn, residual, weight);
  return static_cast<i32>(next - words) / Urn::kWords;
}

}  // namespace gpusample
