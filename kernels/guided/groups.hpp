// The hub's possible partners, in groups of nodes that are alike, by falling degree.
//
// A group is a degree class. In a digraph the twins of the hub's largest peers are each a group of
// their own, ahead of the rest of their class: they have higher odds, and may be needed more.
#pragma once

#include "../kinds/gale_ryser.hpp"
#include "class_count.hpp"
#include "odds.hpp"

namespace gpusample {

struct Group {
  Binomial lower;  // of the later groups that are left to chance
  double odds;     // of a link; 0 if the whole group must be taken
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
        groups_(arena.take<Group>(batch.class_capacity + kSingles * batch.degree_capacity)),
        laws_(arena.take<LinkLaw>(batch.class_capacity + kSingles * batch.degree_capacity)),
        next_(arena.take<i32>(kSingles > 0 ? batch.degree_capacity : 0)) {}

  GPUSAMPLE_FN const Group& operator[](i32 index) const { return groups_[index]; }

  // The law of the groups after this one, where that is known exactly.
  GPUSAMPLE_FN const LinkLaw* law_after(i32 index) const {
    const i32 depth = totals_.groups - 2 - index;
    return depth > 0 && depth < totals_.exact ? laws_ + depth : nullptr;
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
    if constexpr (!Kind::kHasTwins) {
      share_out(team, 0, class_count_, [&](i32 c) {
        const i32 degree = degrees_[c];
        groups_[c] = Group{
            {}, free.forces(degree) ? 0 : offers_[c], degree, residual.class_size(degree), -1};
      });
    }
    Totals totals{class_count_, 0, 0};
    team.lead(totals, [&] {
      if constexpr (Kind::kHasTwins)
        totals.groups = set_twins_apart(residual, free, fits, odds.fresh(residual), limits);
      sum_from_below(totals, fits.partners, odds.edges());
    });
    totals_ = totals;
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
      if (stayed >= larger(arrived, 1)) models.set(degree, passed_[c]);
      if (degree > 1 && residual.linked(degree) > below) models.set(degree - 1, linked_[c]);
    });
    odds.carried(team, residual, totals_.wear, class_count_);
  }

 private:
  static constexpr i32 kSingles = Kind::kHasTwins ? GaleRyserLimits<true>::kKnownPeers : 0;

  struct Totals {
    i32 groups;
    i32 exact;    // laws
    double wear;  // see Odds::carried
  };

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
      const Model<Wide> rest = own.without(all(1), chance);
      store(offers_ + c, within(offer, 1e-12, 1e12));
      passed_.set_wide(c, rest.shifted(chance));
      linked_.set_wide(c, rest.shifted(chance - 1));
    });
  }

  GPUSAMPLE_FN void sum_from_below(Totals& totals, const Models& models, double edges) const {
    // A long sample repays more care.
    const bool is_long = edges > 3000;
    const double negligible = smaller(0.02, 300 / edges);
    const i32 count = totals.groups;
    Moments<double> lower{0, 0, 0, 0};
    double wear = 0, offset = 0;
    i32 exact = 0, likely = 0;
    GPUSAMPLE_ROLLED
    for (i32 index = count - 1; index >= 0 && groups_[index].odds > 0; --index) {
      const Group& group = groups_[index];
      const double chance = group.odds / (1 + group.odds);
      const double spread = chance * (1 - chance);
      const double lost = spread * (models.up[group.degree] + models.down[group.degree]);
      wear += group.size * spread * ((lost * lost) * (lost * lost));
      if (index == 0) break;
      lower.add(group.size, chance);
      const double unlike = groups_[index - 1].lower.fit(lower, negligible);
      likely += group.odds > 1 ? group.size : 0;
      if (LinkLaw::is_worth(lower, unlike, is_long))
        exact = count - index, offset = lower.mean - likely;
    }
    totals.exact = exact > 1 ? exact : 0;  // one group alone is a binomial
    totals.wear = sqrt(wear);
    if (totals.exact > 0) convolve(totals, offset);
  }

  GPUSAMPLE_GPU_STAGE void convolve(const Totals& totals, double offset) const {
    LinkLaw law;
    law.clear(offset);
    GPUSAMPLE_ROLLED
    for (i32 depth = 0; depth < totals.exact; ++depth) {
      const Group& group = groups_[totals.groups - 1 - depth];
      law.add(group.size, group.odds);
      laws_[depth] = law;
    }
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
        groups_[count++] = Group{{}, odds, degree, 1, 0};
      if (rest > 0) groups_[count++] = Group{{}, odds, degree, rest, -1};
    }
    GPUSAMPLE_ROLLED
    for (i32 rank = 0; rank < peers; ++rank) {
      const i32 degree = limits.twin_degree(rank);
      if (degree == 0) continue;
      Group& group = groups_[next_[degree]++];
      group.peer = rank;
      if (group.odds == 0) continue;
      if (fresh && fits.twin_offers[rank] > 0) {
        group.odds = clamped(fits.twin_offers[rank], 1e-12, 1e12);
      } else {
        const double chance = loop_chance(free, fits, limits.peer_degree(rank), degree);
        group.odds *= TwinShift(fits.partners[degree], chance).factor();
      }
    }
    return count;
  }

  i32* degrees_;  // of the classes
  double* offers_;
  Models passed_, linked_;  // what each class's model becomes, without and with a link to the hub
  Group* groups_;
  LinkLaw* laws_;  // [d]: of the last d + 1 groups
  i32* next_;      // by degree, for the counting sort
  i32 class_count_ = 0;
  Totals totals_{};
};

}  // namespace gpusample
