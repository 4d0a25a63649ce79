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
        laws_(arena.take<LinkLaw>(kMostLaws)),
        next_(arena.take<i32>(kSingles > 0 ? batch.degree_capacity : 0)) {}

  GPUSAMPLE_FN const Group& operator[](i32 index) const { return groups_[index]; }

  // The law of the groups after this one, where that is known exactly.
  GPUSAMPLE_FN const LinkLaw* law_after(i32 index) const {
    const i32 depth = count_ - 2 - index;
    return depth > 0 && depth < exact_ ? laws_ + depth : nullptr;
  }

  template <class Team>
  GPUSAMPLE_STAGE void list(Team& team, const Kind& residual, const FreeLinks& free,
                            const Odds<Kind>& odds, const typename Kind::Limits& limits) {
    const i32 top = residual.hub_degree;
    const Fits fits = odds.fits(residual);
    class_count_ = team.list(top, degrees_, [&](i32 index) {
      return (residual.class_size(top - index) > 0) * (top - index);
    });
    if (odds.known()) foresee(team, free, fits, top, odds.fresh(residual));
    if constexpr (!Kind::kHasTwins) {
      share_out(team, 0, class_count_, [&](i32 c) {
        const i32 degree = degrees_[c];
        groups_[c] = Group{
            {}, free.forces(degree) ? 0 : offers_[c], degree, residual.class_size(degree), -1};
      });
    }
    struct {
      i32 groups, exact;
    } counts{class_count_, 0};
    team.lead(counts, [&] {
      if constexpr (Kind::kHasTwins) counts.groups = set_twins_apart(residual, free, fits, limits);
      counts.exact = sum_from_below(counts.groups);
    });
    count_ = counts.groups;
    exact_ = counts.exact;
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
    odds.mark_gaps();
  }

 private:
  static constexpr i32 kSingles = Kind::kHasTwins ? GaleRyserLimits<true>::kKnownPeers : 0;
  static constexpr i32 kMostLaws = 128;

  // Finds each class's offer to the hub, and its model after either outcome. A class stays with
  // one lane throughout, so no barrier is needed.
  template <class Team>
  GPUSAMPLE_FN void foresee(Team& team, const FreeLinks& free, const Fits& fits, i32 top,
                            bool fresh) const {
    share_out(team, 0, padded(class_count_), [&](i32 c) {
      const i32 degree = degrees_[smaller(c, class_count_ - 1)];
      passed_.set(c, fits.partners[degree]);
      offers_[c] = free.forces(degree) ? kCertain : fresh ? smaller(fits.offers[degree], 1e12) : 0;
    });
    const Model<Wide> hub = fits.peers.repeated(top);
    share_out_wide(team, 0, class_count_, [&](i32 c) {
      const Model<Wide> own = passed_.wide(c);
      Wide offer = load(offers_ + c);
      if (!fresh) offer = offer > 0 ? offer : smaller(own.offer_to(hub), all(1e12));
      const Wide chance = hub.chance(offer, offer);
      const Wide kept = own.kept_without(chance);
      store(offers_ + c, larger(offer, all(1e-12)));
      passed_.set_wide(c, own.shifted(chance, kept));
      linked_.set_wide(c, own.shifted(chance - 1, kept));
    });
  }

  // Returns the number of exact laws.
  GPUSAMPLE_FN i32 sum_from_below(i32 count) const {
    Moments<double> lower{0, 0, 0, 0};
    i32 exact = 0;
    GPUSAMPLE_ROLLED
    for (i32 index = count - 1; index > 0 && groups_[index].odds > 0; --index) {
      lower.add(groups_[index].size, groups_[index].odds / (1 + groups_[index].odds));
      Binomial& binomial = groups_[index - 1].lower;
      binomial.mean = lower.mean;
      lower.shape(lower.per_variance(), binomial.up, binomial.down);
      exact += lower.variance <= LinkLaw::kMostVariance;
    }
    exact = exact > 1 ? smaller(exact, kMostLaws) : 0;  // one group alone is a binomial
    LinkLaw law;
    if (exact > 0) law.clear();
    GPUSAMPLE_ROLLED
    for (i32 depth = 0; depth < exact; ++depth) {
      law.add(groups_[count - 1 - depth].size, groups_[count - 1 - depth].odds);
      laws_[depth] = law;
    }
    return exact;
  }

  // A counting sort by degree, which keeps the order of the peers. Returns the number of groups.
  GPUSAMPLE_FN i32 set_twins_apart(const Kind& residual, const FreeLinks& free, const Fits& fits,
                                   const typename Kind::Limits& limits) const {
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
      const i32 peer = limits.peer_degree(rank);
      group.odds *= twin_factor(fits.partners[degree], loop_chance(free, fits, peer, degree));
    }
    return count;
  }

  i32* degrees_;  // of the classes
  double* offers_;
  Models passed_, linked_;  // what each class's model becomes, without and with a link to the hub
  Group* groups_;
  LinkLaw* laws_;  // [d]: of the last d + 1 groups
  i32* next_;      // by degree, for the counting sort
  i32 class_count_ = 0, count_ = 0, exact_ = 0;
};

}  // namespace gpusample
