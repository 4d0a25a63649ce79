// The hub's possible partners, in groups of nodes that are alike, by falling degree.
//
// A group is a degree class. Where a digraph's twins are told apart, those of the hub's largest
// peers are each a group, ahead of the rest of their class: they have higher odds, and may be
// needed more.
#pragma once

#include "../kinds/gale_ryser.hpp"
#include "class_count.hpp"
#include "odds.hpp"

namespace gpusample {

struct Group {
  i32 degree;
  i32 size;
  i32 peer;  // the rank of the peer whose twin this is, or -1
};

template <class Kind>
class Groups {
 public:
  GPUSAMPLE_FN Groups(const Batch& batch, Arena& arena)
      : degrees_(arena.take<i32>(batch.class_capacity)),
        offers_(arena.take<double>(batch.class_capacity)),
        passed_(Models::take(arena, batch.class_capacity)),
        linked_(Models::take(arena, batch.class_capacity)),
        groups_(arena.take<Group>(most_groups(batch))),
        sizes_(arena.take<double>(most_groups(batch))),
        odds_(arena.take<double>(most_groups(batch))),
        stiffness_(arena.take<double>(most_groups(batch))),
        lower_(most_groups(batch), arena),
        next_(arena.take<i32>(kSingles > 0 ? batch.degree_capacity : 0)) {}

  GPUSAMPLE_FN const Group& operator[](i32 index) const { return groups_[index]; }

  // How many of the hub's peers have their twins set apart.
  GPUSAMPLE_FN i32 apart() const { return apart_; }

  // Of the links to this group, if it and the later ones are to have `stubs`.
  GPUSAMPLE_FN CountLaw count_law(i32 index, i32 stubs) const {
    return CountLaw(groups_[index].size, odds_[index], stubs, lower_.binomial_after(index),
                    lower_.exact_after(index));
  }

  template <class Team>
  GPUSAMPLE_STAGE void list(Team& team, const Kind& residual, const FreeLinks& free,
                            const Odds<Kind>& odds, const typename Kind::Limits& limits) {
    const i32 top = residual.hub_degree;
    const Fits fits = odds.fits(residual);
    class_count_ = team.list(top, degrees_, [&](i32 index) {
      return (residual.class_size(top - index) > 0) * (top - index);
    });
    if (odds.known()) foresee(team, fits, top, odds.fresh(residual));
    const bool by_twin = Kind::kHasTwins && free.by_twin;
    i32 count = class_count_;
    if constexpr (Kind::kHasTwins) {
      apart_ = by_twin ? limits.known_peers(residual) : 0;
      if (by_twin)
        team.lead(count, [&] {
          count = set_twins_apart(residual, free, fits, odds.fresh(residual), limits);
        });
    }
    share_out(team, 0, by_twin ? 0 : count, [&](i32 c) {
      const i32 degree = degrees_[c];
      const i32 size = residual.class_size(degree) - (residual.barred_degree() == degree);
      set(c, Group{degree, size, -1}, free.forces(degree) ? 0 : offers_[c], fits.partners);
    });
    share_out(team, count, padded(count),
              [&](i32 at) { sizes_[at] = odds_[at] = stiffness_[at] = 0; });
    wear_ = lower_.find(team, count, sizes_, odds_, stiffness_, odds.edges());
  }

  // Once the hub has its links, each degree takes the model of most of its new nodes.
  template <class Team>
  GPUSAMPLE_FN void carry(Team& team, const Kind& residual, Odds<Kind>& odds) const {
    if (!odds.known()) return;
    const Models models = odds.fits(residual).partners;
    share_out(team, 0, class_count_, [&](i32 c) {
      const i32 degree = degrees_[c];
      const i32 stayed = residual.unlinked[degree] - residual.class_start(degree);
      const i32 arrived = degree < residual.hub_degree ? residual.linked(degree + 1) : 0;
      const i32 below = residual.unlinked[degree - 1] - residual.crossing[degree];
      if (stayed > 0 && (stayed >= arrived || far_above_next(c - 1)))
        models.set(degree, passed_[c]);
      if (degree > 1 && residual.linked(degree) > below && !(below > 0 && far_above_next(c)))
        models.set(degree - 1, linked_[c]);
    });
    odds.carried(team, residual, wear_, class_count_);
  }

 private:
  static constexpr i32 kSingles = Kind::kHasTwins ? GaleRyserLimits<true>::kKnownPeers : 0;

  GPUSAMPLE_FN static i32 most_groups(const Batch& batch) {
    return batch.class_capacity + kSingles * batch.degree_capacity;
  }

  // Whether a class's linked nodes have far higher odds than the next class, which they join. A
  // node whose only gap is its twin has no finite odds, and one with a real gap must not inherit
  // those.
  GPUSAMPLE_FN bool far_above_next(i32 c) const {
    return Kind::kHasTwins && linked_.odds[c] > kFarAbove * passed_.odds[c + 1];
  }

  GPUSAMPLE_FN void set(i32 index, const Group& group, double odds, const Models& models) const {
    groups_[index] = group, sizes_[index] = group.size, odds_[index] = odds;
    stiffness_[index] = models.up[group.degree] + models.down[group.degree];
  }

  // Finds each class's offer to the hub, and its model after either outcome. A class stays with
  // one lane throughout, so no barrier is needed.
  template <class Team>
  GPUSAMPLE_FN void foresee(Team& team, const Fits& fits, i32 top, bool fresh) const {
    share_out(team, 0, padded(class_count_), [&](i32 c) {
      const i32 degree = degrees_[smaller(c, class_count_ - 1)];
      passed_.set(c, fits.partners[degree]);
      offers_[c] = fresh ? fits.offers[degree] : 0;
    });
    const Model<Wide> hub = fits.peers.repeated(top);
    share_out_wide(team, 0, class_count_, [&](i32 c) {
      const Model<Wide> own = passed_.wide(c);
      const Wide offer = fresh ? load(offers_ + c) : own.offer_to(hub);
      const Wide plain = link_odds(hub.odds, own.odds);
      const Wide chance = hub.chance(plain, plain * own.response(plain));
      store(offers_ + c, within(offer, 1e-12, 1e12));
      passed_.set_wide(c, own.without(all(1), chance, chance));
      linked_.set_wide(c, own.without(all(1), chance, chance - 1));
    });
  }

  // A counting sort by degree, which keeps the order of the peers. Returns the number of groups.
  GPUSAMPLE_FN i32 set_twins_apart(const Kind& residual, const FreeLinks& free, const Fits& fits,
                                   bool fresh, const typename Kind::Limits& limits) const {
    const i32 peers = limits.known_peers(residual);
    GPUSAMPLE_ROLLED
    for (i32 degree = 0; degree <= residual.hub_degree; ++degree) next_[degree] = 0;
    GPUSAMPLE_ROLLED
    for (i32 rank = 0; rank < peers; ++rank) ++next_[limits.twin_degree(rank)];
    i32 count = 0;
    GPUSAMPLE_ROLLED
    for (i32 c = 0; c < class_count_; ++c) {
      const i32 degree = degrees_[c];
      const i32 apart = next_[degree];
      const i32 rest = residual.class_size(degree) - apart - (residual.twin_degree == degree);
      const double odds = free.forces(degree) ? 0 : offers_[c];
      next_[degree] = count;
      GPUSAMPLE_ROLLED
      for (i32 single = 0; single < apart; ++single)
        set(count++, Group{degree, 1, 0}, odds, fits.partners);
      if (rest > 0) set(count++, Group{degree, rest, -1}, odds, fits.partners);
    }
    GPUSAMPLE_ROLLED
    for (i32 rank = 0; rank < peers; ++rank) {
      const i32 degree = limits.twin_degree(rank);
      if (degree == 0) continue;
      const i32 index = next_[degree]++;
      groups_[index].peer = rank;
      if (odds_[index] == 0) continue;
      if (fresh && fits.twin_offers[rank] > 0) {
        odds_[index] = clamped(fits.twin_offers[rank], 1e-12, 1e12);
      } else {
        const double chance = loop_chance(free, fits, limits.peer_degree(rank), degree);
        odds_[index] *= TwinShift(fits.partners[degree], chance).factor();
      }
    }
    return count;
  }

  i32* degrees_;  // of the classes
  double* offers_;
  Models passed_, linked_;  // what each class's model becomes, without and with a link to the hub
  Group* groups_;
  double* sizes_;  // these three are by group too
  double* odds_;   // of a link; 0 if the whole group must be taken
  double* stiffness_;
  LowerLaws lower_;
  i32* next_;  // by degree, for the counting sort
  i32 class_count_ = 0, apart_ = 0;
  double wear_ = 0;
};

}  // namespace gpusample
