// Keeps the model of every degree current from hub to hub, with as few fits as will do.
// It depends on the residual sequence and on this sample's past, never on another sample.
#pragma once

#include "odds_fit.hpp"
#include "small_hubs.hpp"

namespace gpusample {

// Where a fit starts if there is no earlier one: as if all partners were alike.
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

template <class Kind>
class Odds {
 public:
  GPUSAMPLE_FN Odds(const Batch& batch, const SequenceRecord& sequence, Arena& arena)
      : capacity_(batch.degree_capacity),
        table_(Models::take(arena, static_cast<i64>(Kind::kSides) * capacity_)),
        messages_(arena.take<double>((1 + 2 * Kind::kHasDiagonal) * static_cast<i64>(capacity_))),
        solver_(batch, arena),
        prepared_(batch.fits + 4 * sequence.table_offset),
        edges_(static_cast<double>(sequence.edges)) {}

  GPUSAMPLE_FN SmallHubs small_hubs() const { return SmallHubs{edges_, heeds_diagonal_}; }
  GPUSAMPLE_FN bool heeds_diagonal() const { return Kind::kHasDiagonal && heeds_diagonal_; }

  // For a digraph, the first prepared number says whether the diagonal matters, and the second is
  // the degree of the hub that was fitted, or 0.
  GPUSAMPLE_FN void start_sample() { heeds_diagonal_ = Kind::kHasDiagonal && prepared_[0] != 0; }

  GPUSAMPLE_FN Fits fits(const Kind& residual) const {
    const i32 partners = residual.partner_side();
    return Fits{table_.from((Kind::kSides - 1 - partners) * capacity_),
                table_.from(partners * capacity_), messages_, messages_ + capacity_ + 1};
  }

  // See kTinyEdges.
  GPUSAMPLE_FN bool is_tiny() const { return edges_ < kTinyEdges; }
  GPUSAMPLE_FN bool known() const { return known_; }
  GPUSAMPLE_FN bool fresh(const Kind& residual) const { return fitted_at_ == residual.stubs; }
  GPUSAMPLE_FN i64 due() const { return due_; }
  GPUSAMPLE_FN void forget() { known_ = false; }
  GPUSAMPLE_FN void expire() { fitted_at_ = 0, due_ = 1ll << 62; }

  // Call this after a class walk has updated the partners' models. Each update errs by about the
  // square of the share of its variance that the partner has lost, and `update_error` is the
  // standard deviation that this gives ln w.
  GPUSAMPLE_FN void carried(double update_error, i64 classes) {
    has_gaps_ = true, update_error_ += update_error;
    const i64 pairs = classes * larger(classes, solver_.heavy_classes());
    if (edges_ > kShortEdges) giant_degree_ = larger<i64>(kGiantHub, pairs / kGiantPairs);
  }

  // The thorough fit that all samples of a sequence start from, if they need one.
  template <class Team>
  GPUSAMPLE_FN void prepare(Team& team, const Kind& residual, typename Kind::Limits& limits) {
    if (Kind::kHasDiagonal && team.rank() == 0) prepared_[0] = prepared_[1] = 0;
    if (residual.complete() || small_hubs()(residual)) return;
    const FreeLinks free = limits.scan(team, residual, Kind::kHasDiagonal);
    guess_evenly(team, residual, fits(residual));
    // Each round chooses the stiff classes anew.
    GPUSAMPLE_ROLLED
    for (i32 round = 0; round < kSharedRounds; ++round) {
      const Effort effort{kSharedTolerance, kFirstSweeps + kMoreSweeps * round,
                          kSharedRows * row_error()};
      if (solver_.run(team, residual, free, fits(residual), effort).settled && round > 0) break;
    }
    for_each_number(team, residual, [](double& own, double& prepared) { prepared = own; });
    if (Kind::kHasDiagonal && team.rank() == 0)
      prepared_[0] = diagonal_matters(free), prepared_[1] = residual.hub_degree;
  }

  template <class Team>
  GPUSAMPLE_FN void load(Team& team, const Kind& residual, const FreeLinks& free) {
    // In a digraph, whether a hub must link to every node depends on how ties were broken. So a
    // sample's first choice may come at another hub than the one that was fitted.
    if (Kind::kHasDiagonal && prepared_[1] != residual.hub_degree) return;
    for_each_number(team, residual, [](double& own, double& prepared) { own = prepared; });
    if constexpr (Kind::kHasDiagonal) {  // the shared fit has room for only the first half
      share_out(team, residual.hub_degree, 2 * residual.hub_degree,
                [&](i32 rank) { fits(residual).diagonal_messages[rank] = 0; });
    }
    team.barrier();
    schedule(residual, free, needs_care(residual));
    // The diagonal's messages are kept by rank, and earlier hubs that linked to every node have
    // shuffled the ranks. So those need a new fit.
    if (Kind::kHasDiagonal && static_cast<double>(residual.stubs) < edges_) expire();
  }

  // For a sequence in which no link is forced. `slack` scales the errors that are allowed.
  template <class Team>
  GPUSAMPLE_FN void fit_for_leaf(Team& team, const Kind& residual, double slack) {
    if (!known_) guess_evenly(team, residual, fits(residual));
    const Effort effort{kThoroughTolerance * slack, kMostSweeps,
                        kThoroughRows * row_error() * slack, true};
    solver_.run(team, residual, Kind::Limits::all_free(residual), fits(residual), effort);
    schedule(residual, Kind::Limits::all_free(residual), false);
    fill_gaps(team, residual, true);
  }

  // Refits if that is due.
  template <class Team>
  GPUSAMPLE_FN void meet_hub(Team& team, const Kind& residual, const FreeLinks& free) {
    const bool after_full_hub = full_hub_;
    full_hub_ = free.forces(1);
    if (full_hub_ || fresh(residual)) return;
    const bool changed = (free.forced > 0) != split_;
    const bool giant = residual.hub_degree >= giant_degree_;
    if (known_ && !changed && !giant && residual.stubs > due_ && update_error_ < kMostUpdateError)
      return;

    const bool careful = known_ && needs_care(residual);
    if (!known_) guess_evenly(team, residual, fits(residual));
    if (!known_ && residual.stubs <= kTooFewToFit) {
      schedule(residual, free, false);
      fitted_at_ = due_ = 0;
      return;
    }
    const double part = part_of_variance(residual);
    const Effort thorough{kThoroughTolerance * part, kMostSweeps, kThoroughRows * row_error()};
    const Effort usual{giant ? kGiantTolerance : kUsualTolerance * part, kMostSweeps, row_error()};
    const double drift =
        solver_.run(team, residual, free, fits(residual), careful ? thorough : usual).drift;
    // In a new part of the graph, the old models were no guide to which classes are stiff.
    if ((!known_ || after_full_hub || changed) && drift > 1 && !residual.needs_no_scan())
      solver_.run(team, residual, free, fits(residual), thorough);
    // The residual grows as the square of the time since the last fit.
    const double wanted = heeds_diagonal() ? kDiagonalDrift : kUsualDrift;
    const double change = sqrt(part * (careful ? kCarefulDrift : wanted) / (drift + 1e-12));
    interval_ *= giant ? 0 : clamp(change, 1 / kIntervalChange, kIntervalChange);
    schedule(residual, free, careful);
  }

  // Draws by rate may move nodes into degrees that are empty now. Odds over degree, and `up` times
  // degree, change slowly, so those are interpolated; or, if `level` is set, taken from the class
  // above.
  template <class Team>
  GPUSAMPLE_FN void fill_gaps(Team& team, const Kind& residual, bool level = false) {
    if (!has_gaps_) return;
    has_gaps_ = false;
    const i32 top = residual.hub_degree;
    GPUSAMPLE_ROLLED
    for (i32 turn = 0; turn < Kind::kSides; ++turn) {
      const Side side = turn == 0 ? residual.peers() : residual;
      const Models models = turn == 0 ? fits(residual).peers : fits(residual).partners;
      share_out(team, 2, top + 1, [&](i32 degree) {
        if (side.class_size(degree) == 0 && (turn > 0 || degree < top)) return;
        i32 below = degree - 1;
        while (below > 0 && side.class_size(below) == 0) --below;
        fill_gap(models, below, degree, below == 0 || level ? degree : below);
      });
    }
    team.barrier();
  }

  // Call this after `hubs` hubs have drawn by rate. A node can no longer link to them, so it needs
  // higher odds to reach its degree.
  template <class Team>
  GPUSAMPLE_FN static void remove_hubs(Team& team, const Models& partners, i32 top, double message,
                                       double hubs) {
    share_out_wide(team, 1, top + 1, [&](i32 degree) {
      const Model<Wide> model = partners.wide(degree);
      const Wide link = link_odds(all(message), model.odds);
      const Wide chance = link / (1 + link);
      partners.set_wide(degree, model.without(all(hubs), chance, hubs * chance));
    });
    team.barrier();
  }

 private:
  // Errors add up over a sample, so a longer one must keep each smaller.
  GPUSAMPLE_FN double row_error() const { return kRowError / (edges_ + 1); }

  // The factor on a fit's tolerances. The errors of all fits add up, so it is above 1 in a short
  // sample, and below 1 where a long sample needs a fit at nearly every hub.
  GPUSAMPLE_FN double part_of_variance(const Kind& residual) const {
    const double by_length = is_tiny() ? 1
                             : heeds_diagonal()
                                 ? smaller(kDiagonalShortEdges / edges_, kDiagonalMostSlack)
                                 : smaller(kShortEdges / edges_, kMostSlack);
    const double by_interval = known_ && !residual.needs_no_scan() ? kFrequentFits * interval_ : 1;
    return larger(by_length, clamp(by_interval, kLeastSlack, 1.0));
  }

  // Ignoring the diagonal adds a tenth to a half of the loops' residual to the variance of ln w,
  // and saves a third of the time. If the graph splits, the fit has seen only the hub's part.
  GPUSAMPLE_FN bool diagonal_matters(const FreeLinks& free) const {
    return free.least_heavy > 1 || free.forced > 0 ||
           solver_.loop_residual() > smaller(kIgnoredEdges / edges_, kIgnoredLoops);
  }

  // Whether the hub is stiff. Its peers are then stiff too, so their odds change much with each
  // hub's links, and need thorough and frequent fits.
  GPUSAMPLE_FN bool needs_care(const Kind& residual) const {
    const Model<double> hub = fits(residual).peers[residual.hub_degree];
    return hub.up + hub.down >= kStiffHub && !residual.needs_no_scan();
  }

  template <class Team, class Visit>
  GPUSAMPLE_FN void for_each_number(Team& team, const Kind& residual, Visit visit) const {
    for (i32 side = 0; side < Kind::kSides; ++side) {
      const Models own = table_.from(side * capacity_);
      share_out(team, 1, residual.hub_degree + 1, [&](i32 degree) {
        double* const prepared =
            prepared_ + 4 * (static_cast<i64>(side) * residual.hub_degree + degree);
        visit(own.odds[degree], prepared[0]);
        visit(own.up[degree], prepared[1]);
        visit(own.down[degree], prepared[2]);
        if (side == 0 || Kind::kHasDiagonal)
          visit(messages_[side * capacity_ + degree], prepared[3]);
      });
    }
  }

  // Fills the degrees between `below` and `above`, on a line from the model at `from`. Below the
  // last class there is no line, and the odds fall as that class's own model says.
  GPUSAMPLE_FN static void fill_gap(const Models& models, i32 below, i32 above, i32 from) {
    GPUSAMPLE_ROLLED
    for (i32 degree = below + 1; degree < above; ++degree) {
      const Model<double> high = models[above];
      const Model<double> low = models[from];
      const double share = static_cast<double>(above - degree) / (above - below);
      const auto between = [&](double upper, double lower) {
        return upper + share * (lower - upper);
      };
      const double fall = below == 0 ? 1 + (above - degree) * high.down : 1;
      models.set(degree,
                 {bounded(between(high.odds / above, low.odds / from) * degree / fall),
                  between(high.up * above, low.up * from) / degree, between(high.down, low.down)});
    }
  }

  GPUSAMPLE_FN void schedule(const Kind& residual, const FreeLinks& free, bool careful) {
    const double stubs = static_cast<double>(residual.stubs);
    const double one_hub = residual.hub_degree / stubs;
    if (!known_) interval_ = careful ? 0 : kFirstInterval / sqrt(stubs);
    interval_ =
        smaller(larger(interval_, 0.5 * one_hub),
                careful ? smaller(kCarefulHubs * one_hub, kLongestInterval) : kLongestInterval);
    known_ = has_gaps_ = true;
    update_error_ = 0;
    split_ = free.forced > 0;
    fitted_at_ = residual.stubs;
    due_ = static_cast<i64>(stubs * (1 - interval_));
  }

  i32 capacity_;
  Models table_;      // [side][t]
  double* messages_;  // and then those of a digraph's diagonal partners
  OddsFit<Kind::kHasDiagonal> solver_;
  double* prepared_;
  double edges_;
  bool heeds_diagonal_ = true;
  bool known_ = false;
  bool has_gaps_ = false;          // whether only the degrees that have nodes are up to date
  bool full_hub_ = false;          // whether the last hub linked to every node
  bool split_ = false;             // whether the last fit had forced links set aside
  i64 fitted_at_ = 0;              // the stubs that were left at the last fit
  i64 due_ = 0;                    // refit when this few are left
  i64 giant_degree_ = kUnbounded;  // see kGiantHub
  double interval_ = 0;            // share of the stubs that may go between fits
  double update_error_ = 0;        // since the last fit
};

}  // namespace gpusample
