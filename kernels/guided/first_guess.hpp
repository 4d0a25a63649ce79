// Where a fit starts, when there is no earlier one.
#pragma once

#include "../construction/residual.hpp"
#include "node_model.hpp"

namespace gpusample {

// As if all partners were alike.
template <class Team, class Kind>
GPUSAMPLE_FN void guess_evenly(Team& team, const Kind& residual, const Fits& fits) {
  const double partners = residual.at_least(1) + 1;
  const double peers = residual.peers().at_least(1) + 2;
  const double stubs =
      static_cast<double>(residual.stubs + (Kind::kSides == 1 ? residual.hub_degree : 0));
  const double unit = sqrt((partners * peers - stubs) / stubs);
  const auto among = [&](double others, double degree) {
    const double gaps = larger(others - degree, 1.0);
    return Model<double>{unit * degree / gaps, 1 / degree, 1 / gaps};
  };
  share_out(team, 1, residual.hub_degree + 1, [&](i32 degree) {
    fits.partners.set(degree, among(peers, degree));
    if (Kind::kSides == 2) fits.peers.set(degree, among(partners, degree));
    fits.messages[degree] = 1;
    if (Kind::kHasDiagonal) fits.diagonal_messages[degree - 1] = 0;
  });
  team.barrier();
}

// In a nested graph the odds fall steeply from each peer to the next, and sweeps would take very
// long to find that. But the slack after k peers counts the links that break the nesting there, and
// so gives the fall. This replaces odds that are much flatter than that. Their range is capped at
// 10^140, so that the product of two is a normal double.
template <class Team, class Kind>
GPUSAMPLE_STAGE void guess_if_nested(Team& team, const Kind& residual, const FreeLinks& free,
                                     const Fits& fits) {
  const i32 top = residual.hub_degree;
  const Side& peers = residual.peers();
  const i32 ranks = smaller(peers.at_least(free.least_heavy) + 1, free.most_light);
  if (ranks < kLeastNestedRanks) return;
  // Calls visit(k, the k-th degree, the fall in odds after it, a node's stiffness there).
  const auto descend = [&](auto visit) {
    i64 slack = 0;
    double* const forbidden = fits.diagonal_messages;  // by degree; the fit will fill this anew
    GPUSAMPLE_ROLLED
    for (i32 degree = 0; Kind::kHasDiagonal && degree <= top; ++degree) forbidden[degree] = 0;
    GPUSAMPLE_ROLLED
    for (i32 k = 1; k <= ranks; ++k) {
      const i32 degree = k == 1 ? top : peers.degree_at(peers.first + k - 2, top);
      slack += residual.at_least(k) - degree;
      if constexpr (Kind::kHasDiagonal) {
        // A peer cannot link to its own diagonal partner. So if that partner's degree is k or more,
        // it has one stub fewer for the k peers.
        const i32 diagonal =
            k == 1 ? residual.diagonal_degree : residual.diagonal_degree_of_peer(k - 2);
        if (diagonal >= k) --slack, ++forbidden[diagonal];
        slack += static_cast<i64>(forbidden[k - 1]);
      }
      const double stiffness = 1 / sqrt(static_cast<double>(larger<i64>(slack, 1)));
      const double fall =
          kNestedFall * stiffness * sqrt(static_cast<double>(residual.class_size(k)));
      visit(k, degree, 1 + fall * (1 + 0.5 * fall), stiffness);
    }
  };
  team.alone([&] {
    double odds = 1;
    i32 least = top;
    descend([&](i32, i32 degree, double fall, double) {
      odds = smaller(odds * fall, 1e140), least = degree;
    });
    if (odds < kLeastNestedRange || fits.peers.odds[top] > sqrt(odds) * fits.peers.odds[least])
      return;
    descend([&](i32 k, i32 degree, double fall, double stiffness) {
      const double next = larger(odds / fall, 1.0);
      fits.peers.set(degree, {odds, stiffness, stiffness});
      fits.partners.set(k, {1 / sqrt(odds * next), stiffness, stiffness});
      odds = next;
    });
  });
}

}  // namespace gpusample
