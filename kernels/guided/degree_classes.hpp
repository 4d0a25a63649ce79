// The hub's possible partners, in degree classes, by falling degree.
//
// Where a digraph's diagonal is heeded, the diagonal partner of each of the hub's largest peers is
// set apart as a class of its own, ahead of the other nodes of its degree. That peer cannot link to
// it, so its link to the hub has higher odds, and may be needed.
#pragma once

#include "../kinds/gale_ryser.hpp"
#include "class_count.hpp"
#include "odds.hpp"

namespace gpusample {

struct DegreeClass {
  i32 degree;
  i32 size;
  i32 peer;  // the rank of the peer whose diagonal partner this is, or -1
};

template <class Kind>
class DegreeClasses {
 public:
  GPUSAMPLE_FN DegreeClasses(const Batch& batch, Arena& arena)
      : degrees_(arena.take<i32>(batch.class_capacity)),
        messages_(arena.take<double>(batch.class_capacity)),
        passed_(Models::take(arena, batch.class_capacity)),
        linked_(Models::take(arena, batch.class_capacity)),
        classes_(arena.take<DegreeClass>(most_classes(batch))),
        sizes_(arena.take<double>(most_classes(batch))),
        odds_(arena.take<double>(most_classes(batch))),
        stiffness_(arena.take<double>(most_classes(batch))),
        lower_(most_classes(batch), arena),
        next_(arena.take<i32>(kSingles > 0 ? batch.degree_capacity : 0)) {}

  GPUSAMPLE_FN const DegreeClass& operator[](i32 index) const { return classes_[index]; }

  // How many of the hub's peers have their diagonal partners set apart.
  GPUSAMPLE_FN i32 apart() const { return apart_; }

  // The law of the number of links to this class, if it and the later ones are to have `stubs`.
  GPUSAMPLE_FN CountLaw count_law(i32 index, i32 stubs) const {
    return CountLaw(classes_[index].size, odds_[index], stubs, lower_.binomial_after(index),
                    lower_.exact_after(index));
  }

  template <class Team>
  GPUSAMPLE_STAGE void list(Team& team, const Kind& residual, const FreeLinks& free,
                            const Odds<Kind>& odds, const typename Kind::Limits& limits) {
    const i32 top = residual.hub_degree;
    const Fits fits = odds.fits(residual);
    degree_count_ = team.list(top, degrees_, [&](i32 index) {
      return (residual.class_size(top - index) > 0) * (top - index);
    });
    if (odds.known()) foresee(team, fits, top, odds.fresh(residual));
    const bool by_diagonal = Kind::kHasDiagonal && free.by_diagonal;
    i32 count = degree_count_;
    if constexpr (Kind::kHasDiagonal) {
      apart_ = by_diagonal ? limits.known_peers(residual) : 0;
      if (by_diagonal)
        team.lead(count, [&] {
          count = set_diagonal_apart(residual, free, fits, odds.fresh(residual), limits);
        });
    }
    share_out(team, 0, by_diagonal ? 0 : count, [&](i32 c) {
      const i32 degree = degrees_[c];
      const i32 size = residual.class_size(degree) - (residual.barred_degree() == degree);
      set(c, DegreeClass{degree, size, -1}, free.forces(degree) ? 0 : messages_[c], fits.partners);
    });
    share_out(team, count, padded(count),
              [&](i32 at) { sizes_[at] = odds_[at] = stiffness_[at] = 0; });
    update_error_ = lower_.find(team, count, sizes_, odds_, stiffness_);
  }

  // Once the hub has its links, each degree takes the model of most of its new nodes.
  template <class Team>
  GPUSAMPLE_FN void carry(Team& team, const Kind& residual, Odds<Kind>& odds) const {
    if (!odds.known()) return;
    const Models models = odds.fits(residual).partners;
    share_out(team, 0, degree_count_, [&](i32 c) {
      const i32 degree = degrees_[c];
      const i32 stayed = residual.unlinked[degree] - residual.class_start(degree);
      const i32 arrived = degree < residual.hub_degree ? residual.linked(degree + 1) : 0;
      const i32 below = residual.unlinked[degree - 1] - residual.crossing[degree];
      if (stayed > 0 && stayed >= arrived) models.set(degree, passed_[c]);
      if (degree > 1 && residual.linked(degree) > below) models.set(degree - 1, linked_[c]);
    });
    odds.carried(update_error_, degree_count_);
  }

 private:
  static constexpr i32 kSingles = Kind::kHasDiagonal ? GaleRyserLimits<true>::kKnownPeers : 0;

  GPUSAMPLE_FN static i32 most_classes(const Batch& batch) {
    return batch.class_capacity + kSingles * batch.degree_capacity;
  }

  GPUSAMPLE_FN void set(i32 index, const DegreeClass& alike, double odds,
                        const Models& models) const {
    classes_[index] = alike, sizes_[index] = alike.size, odds_[index] = odds;
    stiffness_[index] = models.up[alike.degree] + models.down[alike.degree];
  }

  // Finds each degree's message to the hub, and its model with and without a link to the hub. A
  // class stays with one lane throughout, so no barrier is needed.
  template <class Team>
  GPUSAMPLE_FN void foresee(Team& team, const Fits& fits, i32 top, bool fresh) const {
    share_out(team, 0, padded(degree_count_), [&](i32 c) {
      const i32 degree = degrees_[smaller(c, degree_count_ - 1)];
      passed_.set(c, fits.partners[degree]);
      messages_[c] = fresh ? fits.messages[degree] : 0;
    });
    const Model<Wide> hub = fits.peers.repeated(top);
    share_out_wide(team, 0, degree_count_, [&](i32 c) {
      const Model<Wide> own = passed_.wide(c);
      const Wide message = fresh ? load(messages_ + c) : own.message_to(hub);
      const Wide plain = link_odds(hub.odds, own.odds);
      const Wide chance = hub.chance(plain, plain * own.response(plain));
      store(messages_ + c, clamp_each(message, 1e-12, 1e12));
      passed_.set_wide(c, own.without(all(1), chance, chance));
      linked_.set_wide(c, own.without(all(1), chance, chance - 1));
    });
  }

  // Lists the classes with the peers' diagonal partners set apart, and returns their number. It is
  // a counting sort by degree, which keeps the order of the peers.
  GPUSAMPLE_FN i32 set_diagonal_apart(const Kind& residual, const FreeLinks& free, const Fits& fits,
                                      bool fresh, const typename Kind::Limits& limits) const {
    const i32 peers = limits.known_peers(residual);
    GPUSAMPLE_ROLLED
    for (i32 degree = 0; degree <= residual.hub_degree; ++degree) next_[degree] = 0;
    GPUSAMPLE_ROLLED
    for (i32 rank = 0; rank < peers; ++rank) ++next_[limits.diagonal_degree(rank)];
    i32 count = 0;
    GPUSAMPLE_ROLLED
    for (i32 c = 0; c < degree_count_; ++c) {
      const i32 degree = degrees_[c];
      const i32 apart = next_[degree];
      const i32 rest = residual.class_size(degree) - apart - (residual.diagonal_degree == degree);
      const double odds = free.forces(degree) ? 0 : messages_[c];
      next_[degree] = count;
      GPUSAMPLE_ROLLED
      for (i32 single = 0; single < apart; ++single)
        set(count++, DegreeClass{degree, 1, 0}, odds, fits.partners);
      if (rest > 0) set(count++, DegreeClass{degree, rest, -1}, odds, fits.partners);
    }
    GPUSAMPLE_ROLLED
    for (i32 rank = 0; rank < peers; ++rank) {
      const i32 degree = limits.diagonal_degree(rank);
      if (degree == 0) continue;
      const i32 index = next_[degree]++;
      classes_[index].peer = rank;
      if (odds_[index] == 0) continue;
      if (fresh && fits.diagonal_messages[rank] > 0) {
        odds_[index] = clamp(fits.diagonal_messages[rank], 1e-12, 1e12);
      } else {
        const double chance = loop_chance(free, fits, limits.peer_degree(rank), degree);
        odds_[index] *= LoopShift(fits.partners[degree], chance).factor();
      }
    }
    return count;
  }

  i32* degrees_;  // those that have nodes
  double* messages_;
  Models passed_, linked_;  // what each class's model becomes, without and with a link to the hub
  DegreeClass* classes_;
  double* sizes_;  // these three are by class too
  double* odds_;   // of a link; 0 if the whole class must be taken
  double* stiffness_;
  LowerLaws lower_;
  i32* next_;  // by degree, for the counting sort
  i32 degree_count_ = 0, apart_ = 0;
  double update_error_ = 0;
};

}  // namespace gpusample
