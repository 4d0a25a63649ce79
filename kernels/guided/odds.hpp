// Keeps the odds of every degree current from hub to hub, with as few fits as will do.
//
// W_t estimates by what factor the number of completions changes when a node of degree t loses a
// stub. It depends on the residual sequence and on this sample's past, never on another sample.
#pragma once

#include "class_count.hpp"
#include "odds_fit.hpp"

namespace gpusample {

class Odds {
 public:
  GPUSAMPLE_FN Odds(const Batch& batch, Arena& arena)
      : fits(arena.take<DegreeFit>(batch.degree_capacity)), solver(batch, arena) {}

  DegreeFit* fits;  // [t]
  OddsFit solver;

  GPUSAMPLE_FN void forget() { known_ = false; }

  // The sparse limit, where odds are proportional to degree.
  template <class Team>
  GPUSAMPLE_FN void guess(Team& team, const Residual& residual) {
    const double unit = 1 / sqrt(static_cast<double>(residual.stubs + residual.hub_degree));
    share_out(team, 1, residual.hub_degree + 1,
              [&](i32 degree) { fits[degree] = DegreeFit{degree * unit, 1.0 / degree}; });
  }

  template <class Team>
  GPUSAMPLE_FN void load(Team& team, const Residual& residual, const DegreeFit* prepared) {
    share_out(team, 1, residual.hub_degree + 1,
              [&](i32 degree) { fits[degree] = prepared[degree]; });
    team.barrier();
    schedule(residual);
  }

  // Refits if that is due, and returns the hub's own odds.
  template <class Team>
  GPUSAMPLE_FN double meet_hub(Team& team, const Residual& residual) {
    const bool giant = OddsFit::hub_is_giant(residual);
    if (!known_) guess(team, residual);
    if (!known_ || giant || residual.stubs <= due_) {
      const double drift = solver.run(team, residual, fits, Effort{giant ? 0.01 : 0.1, 30, 3});
      // The misfit grows as the square of the time since the last fit.
      const double stretch = clamped(sqrt(kDriftWanted / (drift + 1e-12)), 0.25, 4.0);
      if (!giant) interval_ = smaller(interval_ * stretch, kLongestInterval);
      schedule(residual);
    }
    const double hub_odds = fits[residual.hub_degree].odds;
    if (giant) {
      solver.solve_light(team, 1);
    } else {
      team.barrier();
    }
    return hub_odds;
  }

  // Takes the hub out of the model, and calls visit(t, odds of a link from the hub to degree t).
  // A node that cannot count on the hub needs higher odds to reach the same degree. The new odds
  // are both those of this hub's choice and the next hub's starting point.
  template <class Team, class Visit>
  GPUSAMPLE_FN void remove_hub(Team& team, const Residual& residual, double hub_odds, Visit visit) {
    const i32 exact = OddsFit::hub_is_giant(residual) ? kLightDegree : 0;
    const auto settle = [&](i32 degree, double odds) {
      fits[degree].odds = odds = smaller(odds, OddsFit::kMostOdds);
      visit(degree, link_odds(hub_odds, odds));
    };
    share_out(team, 1, exact + 1, [&](i32 degree) { settle(degree, solver.light.odds[degree]); });
    share_out(team, exact + 1, residual.hub_degree + 1, [&](i32 degree) {
      const DegreeFit fit = fits[degree];
      const double product = hub_odds * fit.odds;
      const double rise = product / (1 + product) * fit.slope;
      settle(degree, fit.odds * (1 + rise * (1 + 0.5 * rise)));
    });
  }

 private:
  static constexpr double kDriftWanted = 0.03;
  static constexpr double kLongestInterval = 0.5;

  GPUSAMPLE_FN void schedule(const Residual& residual) {
    if (!known_)
      interval_ = smaller(2 / sqrt(static_cast<double>(residual.stubs)), kLongestInterval);
    known_ = true;
    due_ = static_cast<i64>(static_cast<double>(residual.stubs) * (1 - interval_));
  }

  bool known_ = false;
  i64 due_ = 0;          // refit when this few stubs are left
  double interval_ = 0;  // share of the stubs that may go between fits
};

}  // namespace gpusample
