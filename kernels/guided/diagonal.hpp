// What a digraph's forbidden diagonal adds to the model: a node may not have a loop. Fits are kept
// as if loops were allowed; a node that would make its loop with some chance must then find that
// much more among its other partners.
#pragma once

#include "../construction/residual.hpp"
#include "node_model.hpp"

namespace gpusample {

// How forbidding a loop of this chance raises a node's odds. It may go further than Model::shifted,
// since in a dense digraph the loop may be the only link that a node lacks. Each part lies between
// kLeastGap and 2.
struct LoopShift {
  double more, fewer;

  GPUSAMPLE_FN LoopShift(const Model<double>& fit, double chance)
      : more(1 + chance * smaller(fit.up, 1.0)),
        fewer(larger(1 - chance * smaller(fit.down, 1.0), kLeastGap)) {}

  GPUSAMPLE_FN double factor() const { return more / fewer; }
};

// A node's model once a loop of this chance is forbidden.
GPUSAMPLE_FN Model<double> loop_barred(const Model<double>& fit, double chance) {
  const LoopShift shift(fit, chance);
  return {bounded(fit.odds * shift.factor()), fit.up / shift.more, fit.down / shift.fewer};
}

// Undoes loop_barred.
GPUSAMPLE_FN Model<double> loop_allowed(Model<double> fit, double chance) {
  fit.up /= larger(1 - chance * fit.up, 0.5);
  fit.down /= 1 + chance * fit.down;
  fit.odds /= LoopShift(fit, chance).factor();
  return fit;
}

// The chance that a node would have its loop, given its degree on the hub's side and on the other.
// Forbidding the loop raises the odds of both its ends. The chance is taken at those higher odds.
GPUSAMPLE_FN double loop_chance(const FreeLinks& free, const Fits& fits, i32 peer, i32 partner) {
  if (peer < free.least_heavy || partner == 0) return 0;
  if (free.forces(partner)) return 1;
  const Model<double> ends[] = {fits.peers[peer], fits.partners[partner]};
  const double odds = link_odds(ends[0].odds, ends[1].odds);
  const LoopShift one(ends[0], odds / (1 + odds)), other(ends[1], odds / (1 + odds));
  const double raised = odds * (one.more * other.more);
  return raised / (raised + one.fewer * other.fewer);
}

// Nodes of one degree whose loops are alike. Where their diagonal partners have one degree too, the
// fit bars the loop exactly, by taking one partner away.
struct Subclass {
  static constexpr i32 kMixed = -1;

  i32 nodes;
  i32 diagonal;  // their diagonal partners' degree, or kMixed; 0 if no loop is possible
  i32 place;     // among the classes of the fit
  double loop;   // their loops' mean chance

  GPUSAMPLE_FN bool likely() const { return loop > 0.5; }
};

// The subclasses of one part of a fit, in slots by degree, counted from the part's first.
//
// A likely loop counts for nearly a whole link, so a class is divided into the nodes with one and
// the rest. A small class whose loops are in real doubt is divided by its diagonal partners'
// degrees.
class Subclasses {
 public:
  GPUSAMPLE_FN Subclasses(i32 degrees, Arena& arena)
      : slots_(arena.take<Subclass>(degrees > 0 ? 2 * (degrees + kFine) : 0)) {}

  GPUSAMPLE_FN static i32 most_of(i32 classes) { return 2 * (classes + kFine); }
  GPUSAMPLE_FN static i32 first_slot(i32 at) { return 2 * (at + smaller(at, kFine)); }
  GPUSAMPLE_FN static i32 owner_of(i32 slot) { return larger(slot / 4, slot / 2 - kFine); }
  GPUSAMPLE_FN Subclass& operator[](i32 slot) const { return slots_[slot]; }

  // The subclass that holds a node whose diagonal partner has this degree. `likely()` says whether
  // its loop is likely.
  template <class Likely>
  GPUSAMPLE_FN const Subclass& find(i32 at, i32 diagonal, Likely likely) const {
    const Subclass* own = slots_ + first_slot(at);
    while (has_next(at, own) && (own->diagonal == Subclass::kMixed ? own->likely() != likely()
                                                                   : own->diagonal != diagonal))
      ++own;
    return *own;
  }

  // The first of those with the least likely loop.
  GPUSAMPLE_FN const Subclass& plainest(i32 at) const {
    const Subclass* best = slots_ + first_slot(at);
    for (const Subclass* own = best; has_next(at, own);) {
      if ((++own)->loop < best->loop) best = own;
    }
    return *best;
  }

  // Divides one degree class. Its first node comes in its first subclass; the hub counts among its
  // peers. A few evenly spaced nodes stand for a large class, unless one of them has a likely loop,
  // or a loop could be the only link that a node lacks.
  template <class Kind>
  GPUSAMPLE_FN void divide(const Kind& residual, const FreeLinks& free, const Fits& fits,
                           bool is_peer, i32 degree, i32 at) const {
    const Side peers{residual.hubs.crossing, nullptr, residual.hub()};
    const Side& side = is_peer ? peers : residual;
    const Side& other = is_peer ? static_cast<const Side&>(residual) : peers;
    const i32 size = side.class_size(degree);
    Subclass* const first = slots_ + first_slot(at);
    Subclass* const end = slots_ + first_slot(at + 1);
    const Model<double> model = (is_peer ? fits.peers : fits.partners)[degree];
    bool by_diagonal = false;
    GPUSAMPLE_ROLLED
    for (i32 tried = model.down > kNearlyFull ? size : smaller(size, kFewNodes);; tried = size) {
      for (Subclass* own = first; own != end; ++own) *own = Subclass{};
      double doubt = 0;
      GPUSAMPLE_ROLLED
      for (i32 index = 0; index < tried; ++index) {
        const i32 position = side.class_start(degree) + index * (size / tried);
        const i32 found = other.degree_or_zero(residual.diagonal_of(position), residual.hub_degree);
        const double chance =
            loop_chance(free, fits, is_peer ? degree : found, is_peer ? found : degree);
        const i32 diagonal = chance > 0 ? found : 0;
        Subclass* own = first;
        while (own + 1 != end && own->nodes > 0 &&
               (by_diagonal ? own->diagonal != diagonal : own->likely() != (chance > 0.5)))
          ++own;
        own->diagonal =
            own->nodes++ == 0 || own->diagonal == diagonal ? diagonal : Subclass::kMixed;
        own->loop += (chance - own->loop) / own->nodes;
        doubt = larger(doubt, chance * (1 - chance));
      }
      if (tried < size && !first->likely() && first[1].nodes == 0) {
        first->nodes = size, first->diagonal = Subclass::kMixed;
        return;
      }
      if (tried < size) continue;
      if (by_diagonal || size < 2 || size > kFewNodes || at >= kFine) return;
      if (doubt * (model.up + model.down) < kLoopDoubt) return;
      by_diagonal = true;
    }
  }

 private:
  static constexpr i32 kFine = 32;  // degrees that have four slots; the others have two

  GPUSAMPLE_FN bool has_next(i32 at, const Subclass* own) const {
    return own + 1 != slots_ + first_slot(at + 1) && own[1].nodes > 0;
  }

  Subclass* slots_;
};

}  // namespace gpusample
