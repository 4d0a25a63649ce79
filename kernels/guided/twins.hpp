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
        fewer(larger(1 - chance * smaller(fit.down, 1.0), 0.03)) {}

  GPUSAMPLE_FN double factor() const { return more / fewer; }
};

// The loops of some nodes of one degree: the means of their chances c, and of c (1 - c).
struct Loop {
  double chance, variance;

  GPUSAMPLE_FN bool likely() const { return chance > 0.5; }

  GPUSAMPLE_FN Model<double> barred(const Model<double>& fit) const {
    const TwinShift shift(fit, chance);
    const double up = fit.up / shift.more, down = fit.down / shift.fewer;
    const double kept = larger(1 - variance * (up + down), 0.25);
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
// odds to which barring it raises both.
GPUSAMPLE_FN double loop_chance(const FreeLinks& free, const Fits& fits, i32 peer, i32 partner) {
  if (peer < free.least_heavy || partner == 0) return 0;
  if (free.forces(partner)) return 1;
  const double odds = link_odds(fits.peers.odds[peer], fits.partners.odds[partner]);
  double chance = odds / (1 + odds);
  GPUSAMPLE_ROLLED
  for (i32 turn = 0; turn < 3 && odds > 0.03; ++turn) {
    const TwinShift one(fits.peers[peer], chance), other(fits.partners[partner], chance);
    const double raised = odds * (one.more * other.more);
    chance = raised / (raised + one.fewer * other.fewer);
  }
  return chance;
}

// A likely loop is worth nearly a whole degree, so a class is fitted as two halves: the nodes with
// one, and the rest.
struct Half {
  i32 nodes;
  Loop loop;
};

// The first node is in the first half; the hub counts among its peers. A few evenly spaced nodes
// stand for the class, unless one of them has a likely loop.
template <class Kind>
GPUSAMPLE_FN void halve(const Kind& residual, const FreeLinks& free, const Fits& fits, bool is_peer,
                        i32 degree, Half* halves) {
  const Side peers{residual.hubs.crossing, nullptr, residual.hub()};
  const Side& own = is_peer ? peers : residual;
  const Side& other = is_peer ? static_cast<const Side&>(residual) : peers;
  const i32 size = own.class_size(degree);
  halves[0] = halves[1] = Half{};
  GPUSAMPLE_ROLLED
  for (i32 tried = smaller(size, 8); tried > 0; tried = size) {
    bool first_is_likely = false;
    GPUSAMPLE_ROLLED
    for (i32 index = 0; index < tried; ++index) {
      const i32 position = own.class_start(degree) + index * (size / tried);
      const i32 twin = other.degree_or_zero(residual.twin_of(position), residual.hub_degree);
      const double chance =
          loop_chance(free, fits, is_peer ? degree : twin, is_peer ? twin : degree);
      if (index == 0) first_is_likely = chance > 0.5;
      Half& half = halves[(chance > 0.5) != first_is_likely];
      ++half.nodes, half.loop.chance += chance, half.loop.variance += chance * (1 - chance);
    }
    if (tried == size || (!first_is_likely && halves[1].nodes == 0)) break;
    halves[0] = halves[1] = Half{};
  }
  for (Half* half = halves; half != halves + 2 && half->nodes > 0; ++half)
    half->loop = Loop{half->loop.chance / half->nodes, half->loop.variance / half->nodes};
  halves[0].nodes = size - halves[1].nodes;
}

}  // namespace gpusample
