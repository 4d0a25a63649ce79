// What a digraph adds to the model. Fits are kept as if loops were allowed; a node that would make
// its loop with some chance must then find that much more among its other partners.
#pragma once

#include "../construction/residual.hpp"
#include "node_model.hpp"

namespace gpusample {

// Model::shifted, for the barring of a loop. It goes further, since in a dense digraph the loop
// may be a node's last gap. Each part lies between 0.03 and 2.
struct TwinShift {
  double more, fewer;

  GPUSAMPLE_FN TwinShift(const Model<double>& fit, double chance)
      : more(1 + chance * smaller(fit.up, 1.0)),
        fewer(larger(1 - chance * smaller(fit.down, 1.0), kLeastGap)) {}

  GPUSAMPLE_FN double factor() const { return more / fewer; }
};

// The loops of some nodes of one degree: the means of their chances c, and of c (1 - c).
struct Loop {
  double chance, variance;

  GPUSAMPLE_FN bool likely() const { return chance > 0.5; }

  // One more node, which makes this many.
  GPUSAMPLE_FN void include(double own, i32 nodes) {
    const double share = 1.0 / nodes;
    chance += (own - chance) * share, variance += (own * (1 - own) - variance) * share;
  }

  GPUSAMPLE_FN Model<double> barred(const Model<double>& fit) const {
    const TwinShift shift(fit, chance);
    const double up = fit.up / shift.more, down = fit.down / shift.fewer;
    const double kept = larger(1 - variance * (up + down), 1 - kMostLost);
    return {bounded(fit.odds * shift.factor()), up / kept, down / kept};
  }

  // Undoes `barred`.
  GPUSAMPLE_FN Model<double> allowed(Model<double> fit) const {
    const double gained = 1 + variance * (fit.up + fit.down);
    fit.up /= larger(gained - chance * fit.up, 0.5 * gained);
    fit.down /= gained + chance * fit.down;
    fit.odds /= TwinShift(fit, chance).factor();
    return fit;
  }
};

// The chance of a loop at a node with these degrees, on the hub's side and on the other, at the
// odds to which barring it raises both, where that matters.
GPUSAMPLE_FN double loop_chance(const FreeLinks& free, const Fits& fits, i32 peer, i32 partner) {
  if (peer < free.least_heavy || partner == 0) return 0;
  if (free.forces(partner)) return 1;
  const Model<double> ends[] = {fits.peers[peer], fits.partners[partner]};
  const double odds = link_odds(ends[0].odds, ends[1].odds);
  double chance = odds / (1 + odds);
  const double down = ends[0].down + ends[1].down, stiffness = (ends[0].up + ends[1].up) + down;
  if (chance * (1 - chance) * stiffness < kLoopVariance && chance * down < kLastGap) return chance;
  GPUSAMPLE_ROLLED
  for (i32 turn = 0; turn < kLoopTurns; ++turn) {
    const TwinShift one(ends[0], chance), other(ends[1], chance);
    const double raised = odds * (one.more * other.more);
    chance = raised / (raised + one.fewer * other.fewer);
  }
  return chance;
}

// Nodes of one degree whose loops are alike. Where their twins have one degree too, the fit bars
// the loop exactly, by taking one partner away.
struct Subclass {
  static constexpr i32 kMixed = -1;

  i32 nodes;
  i32 twin;   // its degree; 0 if no loop is possible
  i32 place;  // among the classes of the fit
  Loop loop;
};

// The subclasses of one part of a fit, in slots by degree, counted from the part's first.
//
// A likely loop is worth nearly a whole degree, so a class is divided into the nodes with one and
// the rest. A small class whose loops are in real doubt is divided by its twins' degrees.
class Subclasses {
 public:
  GPUSAMPLE_FN Subclasses(i32 degrees, Arena& arena)
      : slots_(arena.take<Subclass>(degrees > 0 ? 2 * (degrees + kFine) : 0)) {}

  GPUSAMPLE_FN static i32 most_of(i32 classes) { return 2 * (classes + kFine); }
  GPUSAMPLE_FN static i32 first_slot(i32 at) { return 2 * (at + smaller(at, kFine)); }
  GPUSAMPLE_FN static i32 owner_of(i32 slot) { return larger(slot / 4, slot / 2 - kFine); }
  GPUSAMPLE_FN Subclass& operator[](i32 slot) const { return slots_[slot]; }

  // The one that holds a node whose twin has this degree. `likely()` says that of its loop.
  template <class Likely>
  GPUSAMPLE_FN const Subclass& find(i32 at, i32 twin, Likely likely) const {
    const Subclass* own = slots_ + first_slot(at);
    while (has_next(at, own) &&
           (own->twin == Subclass::kMixed ? own->loop.likely() != likely() : own->twin != twin))
      ++own;
    return *own;
  }

  // The first of those with the least likely loop.
  GPUSAMPLE_FN const Subclass& plainest(i32 at) const {
    const Subclass* best = slots_ + first_slot(at);
    for (const Subclass* own = best; has_next(at, own);) {
      if ((++own)->loop.chance < best->loop.chance) best = own;
    }
    return *best;
  }

  // The class's first node comes in its first subclass; the hub counts among its peers. A few
  // evenly spaced nodes stand for a large class, unless one of them has a likely loop, or a loop
  // could be a node's last gap.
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
    bool by_twin = false;
    GPUSAMPLE_ROLLED
    for (i32 tried = model.down > kNearlyFull ? size : smaller(size, kFewNodes);; tried = size) {
      for (Subclass* own = first; own != end; ++own) *own = Subclass{};
      double doubt = 0;
      GPUSAMPLE_ROLLED
      for (i32 index = 0; index < tried; ++index) {
        const i32 position = side.class_start(degree) + index * (size / tried);
        const i32 found = other.degree_or_zero(residual.twin_of(position), residual.hub_degree);
        const double chance =
            loop_chance(free, fits, is_peer ? degree : found, is_peer ? found : degree);
        const i32 twin = chance > 0 ? found : 0;
        Subclass* own = first;
        while (own + 1 != end && own->nodes > 0 &&
               (by_twin ? own->twin != twin : own->loop.likely() != (chance > 0.5)))
          ++own;
        own->twin = own->nodes++ == 0 || own->twin == twin ? twin : Subclass::kMixed;
        own->loop.include(chance, own->nodes);
        doubt = larger(doubt, chance * (1 - chance));
      }
      if (tried < size && !first->loop.likely() && first[1].nodes == 0) {
        first->nodes = size, first->twin = Subclass::kMixed;
        return;
      }
      if (tried < size) continue;
      if (by_twin || size < 2 || size > kFewNodes || at >= kFine) return;
      if (doubt * (model.up + model.down) < kLoopDoubt) return;
      by_twin = true;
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
