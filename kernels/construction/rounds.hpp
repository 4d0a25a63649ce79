// A warp makes 32 draws at once, and gets exactly the links that one lane would.
//
// Lane j takes the j-th draw's words. What it draws depends on the earlier lanes only through their
// outcomes: refused, or the class of the node. So each lane works out, from a guess at those, the
// hub and the table that it would have met, and draws. That is repeated until no outcome changes.
// Lane j is right after j + 1 passes at the latest, and nearly always after two.
#pragma once

#include "links.hpp"
#include "urns.hpp"

namespace gpusample {

template <class Kind, class Urn>
class Round {
 public:
  // A lane looks ahead to a later hub of the same degree only if its table is this short.
  static constexpr i32 kMostAhead = 32;

  // One lane's own copies.
  struct Tables {
    i32 crossing[kMostAhead + 2];
    typename Urn::Entry reach[kMostAhead + 1];
  };

  GPUSAMPLE_FN Round(Kind& residual, Urn& urn, Tables& tables)
      : residual_(residual), urn_(urn), tables_(tables), view_(residual), own_urn_(urn) {}

  // Finds each lane's outcome. There are words for `draws` lanes; the rest is as for draw_links.
  template <class Warp, class Serves>
  GPUSAMPLE_FN void settle(Warp& warp, const u32* words, i32 draws, i32 count, Serves serves) {
    const i32 top = residual_.hub_degree;
    const bool may_look_ahead = top <= kMostAhead && count == residual_.hub_left;
    const i32 inverse = (1 << 16) / top + 1;  // exact enough for 64 turns, and quicker
    i32 guess;
    GPUSAMPLE_ROLLED
    do {
      guess = outcome_;
      accepted_ = warp.where(guess != kRefused);
      const i32 before = warp.count(accepted_ & warp.earlier());
      const i32 turn = top - residual_.hub_left + before;
      ahead_ = top > Warp::kLanes ? turn >= top : turn * inverse >> 16;
      same_hub_ = warp.sharing(ahead_) & warp.earlier() & accepted_;
      view_ = residual_;
      own_urn_ = urn_;
      const bool sound = may_look_ahead && foresee_table(warp, guess);
      active_ = warp.lane() < draws && (ahead_ == 0 ? before < count : sound && look_ahead(serves));
      view_.hub_left = top - (turn - ahead_ * top);
      Node node{kUnbounded, 0};
      if (active_) node = draw_node(own_urn_, view_, words + warp.lane() * Urn::kWords);
      same_class_ = warp.sharing(node.degree) & accepted_;
      link_ = Link{view_.hub(), node.position, 0};
      if (active_)
        link_.to = residual_.unlinked[node.degree] - 1 - warp.count(same_class_ & warp.earlier());
      const bool taken = link_.from <= link_.to && !view_.barred(link_.from);
      // An idle lane's outcome is never used, but must not hold up the loop.
      outcome_ = !active_ ? kUnknown : taken ? node.degree : kRefused;
    } while (warp.where(outcome_ != guess) != 0);
  }

  // Keeps the lanes before the first idle one. Returns how many, and the links that they make.
  template <class Warp>
  GPUSAMPLE_FN i32 keep(Warp& warp, Link* links, i32& placed, i32& count, Weight& weight) {
    const i32 index = warp.count(accepted_ & warp.earlier());
    if (outcome_ > 0) links[index] = link_;
    warp.barrier();
    if constexpr (Kind::kHasDiagonal) {
      // A lane was wrong about its hub's diagonal partner if an earlier link has moved that.
      GPUSAMPLE_ROLLED
      for (i32 other = 0; other < index && active_; ++other)
        active_ = !links[other].touches(view_.diagonal);
    }
    const i32 lanes = warp.lowest(warp.where(!active_));
    const u32 kept = accepted_ & warp.first(lanes);
    const bool links_here = kept >> warp.lane() & 1;
    placed = warp.count(kept);
    // Each lane's urn loses the nodes that earlier lanes have linked to its hub.
    const i32 hubs_first_lane = warp.lowest(same_hub_ | ~warp.earlier());
    own_urn_.remove_all(larger(outcome_, 0),
                        [&](auto value) { return warp.sum_since(hubs_first_lane, value); });
    if (links_here) {
      own_urn_.weigh(view_, outcome_, weight);
      if ((same_class_ & kept) >> warp.lane() == 1) residual_.unlinked[outcome_] = link_.to;
    }
    if constexpr (Kind::kHasDiagonal)
      move_in_order(warp, links, placed, [&](i32 at) { residual_.move(links[at]); });

    struct {
      Kind residual;
      Urn urn;
      i32 count;
    } after{view_, own_urn_, count - placed};
    const auto adopt_view = [&] {
      after.residual.crossing = residual_.crossing;
      after.residual.hub_left -= links_here;
      if constexpr (Kind::kHasDiagonal) after.residual.diagonal = view_.diagonal_of(view_.hub());
      if (ahead_ > 0) {
        copy_table(view_.crossing, view_.hub_degree, residual_.crossing);
        after.count = after.residual.hub_left;
        after.urn.move_to(urn_, after.count > 0 ? view_.hub_degree : 0);
      }
      if (links_here) after.urn.remove(outcome_);
    };
    warp.lead(after, adopt_view, lanes - 1);
    residual_ = after.residual, urn_ = after.urn, count = after.count;
    GPUSAMPLE_COUNT(kRounds, 1);
    GPUSAMPLE_COUNT(kDrawnInRounds, placed);
    GPUSAMPLE_COUNT(kDrawnTogether, placed > 1 ? placed : 0);
    return lanes;
  }

 private:
  static constexpr i32 kRefused = 0;
  static constexpr i32 kUnknown = -1;  // taken to be a link, in no class

  // The table that earlier hubs leave for this lane's. False if a wrong guess has taken more nodes
  // from a class than it has.
  template <class Warp>
  GPUSAMPLE_FN bool foresee_table(Warp& warp, i32 guess) {
    const u32 of_earlier_hubs = warp.earlier() & ~same_hub_;
    const i32* const unlinked = residual_.unlinked;
    i32 above = 0, shortfall = 0;
    GPUSAMPLE_ROLLED
    for (i32 degree = residual_.hub_degree; degree > 0; --degree) {
      const i32 end = unlinked[degree] - warp.count(warp.where(guess == degree) & of_earlier_hubs);
      shortfall |= end - above;
      tables_.crossing[degree] = above = end;
    }
    return shortfall >= 0;
  }

  // Moves this lane's view on to its own hub. False if that needs another kind of draw.
  template <class Serves>
  GPUSAMPLE_FN bool look_ahead(Serves serves) {
    const i32 top = residual_.hub_degree;
    tables_.crossing[top + 1] = residual_.crossing[top + 1];
    view_.crossing = tables_.crossing;
    view_.skip_hubs(ahead_ - 1);
    view_.stubs -= top * (Kind::kSides == 1 ? 2 * ahead_ - 1 : ahead_);
    if (view_.stubs <= 0 || view_.peers().at_least(top) <= 0) return false;
    view_.take_hub();
    if (view_.class_size(top) < 0 || !serves(view_)) return false;
    own_urn_ = urn_.on(tables_.reach);
    own_urn_.fill(view_);
    return true;
  }

  Kind& residual_;
  Urn& urn_;
  Tables& tables_;
  Kind view_;  // the residual at this lane's turn
  Urn own_urn_;
  Link link_{};
  i32 outcome_ = kUnknown;
  i32 ahead_ = 0;  // hubs between the present one and this lane's
  bool active_ = false;
  u32 accepted_ = 0;
  u32 same_hub_ = 0;    // earlier lanes only
  u32 same_class_ = 0;  // later lanes too
};

// The product of the weights of a warp's lanes.
template <class Warp>
GPUSAMPLE_FN Weight product_over(Warp& warp, const Weight& own) {
  int exponent;
  const double fraction = frexp(own.numerator / own.denominator, &exponent);
  return Weight{warp.reduce(fraction, [](double a, double b) { return a * b; }),
                warp.reduce(own.exponent + exponent, Sum{})};
}

}  // namespace gpusample
