// What a digraph adds to the model. Fits are kept as if loops were allowed; a node that would make
// its loop with some chance must then find that much more among its other partners.
#pragma once

#include "../construction/residual.hpp"
#include "node_model.hpp"

namespace gpusample {

// The factor by which barring a loop of this chance raises a node's odds.
GPUSAMPLE_FN double twin_factor(const Model<double>& fit, double chance) {
  return (1 + chance * smaller(fit.up, 1.0)) * (1 + chance * smaller(fit.down, 1.0));
}

// The chance of a loop at a node with these degrees, on the hub's side and on the other.
GPUSAMPLE_FN double loop_chance(const FreeLinks& free, const Fits& fits, i32 peer, i32 partner) {
  if (peer < free.least_heavy || partner == 0) return 0;
  if (free.forces(partner)) return 1;
  const double odds = link_odds(fits.peers.odds[peer], fits.partners.odds[partner]);
  return odds / (1 + odds);
}

// Over a few evenly spaced nodes of a class. The hub counts among its peers.
template <class Kind>
GPUSAMPLE_FN double mean_loop_chance(const Kind& residual, const FreeLinks& free, const Fits& fits,
                                     bool is_peer, i32 degree, i32 size) {
  const Side peers{residual.hubs.crossing, nullptr, residual.hub()};
  const Side& own = is_peer ? peers : residual;
  const Side& other = is_peer ? static_cast<const Side&>(residual) : peers;
  const i32 tried = smaller(size, 8);
  double sum = 0;
  GPUSAMPLE_ROLLED
  for (i32 index = 0; index < tried; ++index) {
    const i32 position = own.crossing[degree] - 1 - index * (size / tried);
    const i32 twin = other.degree_or_zero(residual.twin_of(position), residual.hub_degree);
    sum += is_peer ? loop_chance(free, fits, degree, twin) : loop_chance(free, fits, twin, degree);
  }
  return sum / tried;
}

}  // namespace gpusample
