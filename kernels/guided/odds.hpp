// Keeps the model of every degree current from hub to hub, with as few fits as will do.
// It depends on the residual sequence and on this sample's past, never on another sample.
#pragma once

#include "first_guess.hpp"
#include "odds_fit.hpp"
#include "small_hubs.hpp"

namespace gpusample {

template <class Kind>
class Odds {
 public:
  GPUSAMPLE_FN Odds(const Batch& batch, const SequenceRecord& sequence, Arena& arena)
      : capacity_(batch.degree_capacity),
        table_(Models::take(arena, static_cast<i64>(Kind::kSides) * capacity_)),
        offers_(arena.take<double>((1 + 2 * Kind::kHasTwins) * static_cast<i64>(capacity_))),
        solver_(batch, arena),
        prepared_(batch.fits + 4 * sequence.table_offset),
        edges_(static_cast<double>(sequence.edges)) {}

  GPUSAMPLE_FN SmallHubs small_hubs() const { return SmallHubs{edges_, heeds_twins_}; }
  GPUSAMPLE_FN bool heeds_twins() const { return Kind::kHasTwins && heeds_twins_; }

  // The first of the prepared numbers says whether a digraph's twins matter.
  GPUSAMPLE_FN void start_sample() { heeds_twins_ = Kind::kHasTwins && prepared_[0] != 0; }

  GPUSAMPLE_FN Fits fits(const Kind& residual) const {
    const i32 partners = residual.partner_side();
    return Fits{table_.from((Kind::kSides - 1 - partners) * capacity_),
                table_.from(partners * capacity_), offers_, offers_ + capacity_ + 1};
  }

  GPUSAMPLE_FN double edges() const { return edges_; }

  // Such graphs come by the hundred, as the blocks of groups, whose errors add up.
  GPUSAMPLE_FN bool is_tiny() const { return edges_ < kTinyEdges; }
  GPUSAMPLE_FN bool known() const { return known_; }
  GPUSAMPLE_FN bool fresh(const Kind& residual) const { return fitted_at_ == residual.stubs; }
  GPUSAMPLE_FN i64 due() const { return due_; }
  GPUSAMPLE_FN void forget() { known_ = false; }
  GPUSAMPLE_FN void expire() { fitted_at_ = 0, due_ = 1ll << 62; }

  // After a class walk. A partner's model moves on with an error of about the square of the share
  // of its variance that it has lost. `wear` is the deviation that those errors give ln w. Where
  // the hub's links took longer than a fit would, the next hub gets a close one in any case.
  template <class Team>
  GPUSAMPLE_FN void carried(Team& team, const Kind& residual, double wear, i64 classes) {
    has_gaps_ = true, wear_ += wear;
    const i64 links = residual.hub_degree;
    cheap_ = links >= kCheapFitLinks && classes * classes <= kCheapFitPairs * links;
    if (Kind::kSides == 1 || !cheap_) return;
    i64 peer_classes = 0;
    share_out(team, 1, residual.hub_degree + 1,
              [&](i32 degree) { peer_classes += residual.peers().class_size(degree) > 0; });
    cheap_ = classes * team.reduce(peer_classes, Sum{}) <= kCheapFitPairs * links;
  }

  // The thorough fit that all samples of a sequence start from, if they need one.
  template <class Team>
  GPUSAMPLE_FN void prepare(Team& team, const Kind& residual, typename Kind::Limits& limits) {
    if (Kind::kHasTwins && team.rank() == 0) prepared_[0] = 0;
    if (residual.complete() || small_hubs()(residual)) return;
    const FreeLinks free = limits.scan(team, residual, Kind::kHasTwins);
    guess_evenly(team, residual, fits(residual));
    guess_if_nested(team, residual, free, fits(residual));
    // Each round chooses the stiff classes anew.
    double last = 0;
    GPUSAMPLE_ROLLED
    for (i32 round = 0; round < kSharedRounds; ++round) {
      const Effort effort{kSharedTolerance,
                          kFirstSweeps + kMoreSweeps * round,
                          {kSharedRows * row_worth(), 1e308},
                          false,
                          false};
      const Misfit misfit = solver_.run(team, residual, free, fits(residual), effort);
      const bool stalled = has_stalled(last, misfit.last, free.joined);
      if (stalled || (misfit.last < effort.tolerance && round > 0)) break;
      last = misfit.last;
    }
    for_each_number(team, residual, [](double& own, double& prepared) { prepared = own; });
    if (Kind::kHasTwins && team.rank() == 0) prepared_[0] = twins_still_matter(free);
  }

  template <class Team>
  GPUSAMPLE_FN void load(Team& team, const Kind& residual, const FreeLinks& free) {
    for_each_number(team, residual, [](double& own, double& prepared) { own = prepared; });
    if constexpr (Kind::kHasTwins) {  // there was no room to keep these
      share_out(team, residual.hub_degree, 2 * residual.hub_degree,
                [&](i32 rank) { fits(residual).twin_offers[rank] = 0; });
    }
    team.barrier();
    careful_ = needs_care(residual);
    schedule(residual, free);
    // Hubs that took everyone have shuffled the ranks by which twins' offers are kept.
    if (Kind::kHasTwins && static_cast<double>(residual.stubs) < edges_) expire();
  }

  // Refits if that is due. See Effort for `for_leaf`.
  template <class Team>
  GPUSAMPLE_FN void meet_hub(Team& team, const Kind& residual, const FreeLinks& free,
                             bool for_leaf = false) {
    const bool after_full_hub = full_hub_;
    full_hub_ = free.forces(1);
    if (full_hub_ || fresh(residual)) return;
    const bool changed = (free.forced > 0) != split_;
    if (known_ && !changed && !cheap_ && residual.stubs > due_ && wear_ < kMostUpdateError) return;

    const bool careful = known_ && needs_care(residual);
    if (!known_) guess_evenly(team, residual, fits(residual));
    if (!known_ && residual.stubs <= kTooFewToFit) {
      schedule(residual, free);
      fitted_at_ = due_ = 0, careful_ = true;
      return;
    }
    if (!known_ || after_full_hub) guess_if_nested(team, residual, free, fits(residual));
    const double part = for_leaf ? 1 : part_of_variance(residual);
    // In a long chain of stiff classes, a correction moves by one class a sweep.
    const Focus close{(heeds_twins() || for_leaf ? kClosestRows : kThoroughRows) * row_worth(),
                      kUpdatedReach};
    const Effort thorough{kThoroughTolerance * part, for_leaf ? kUsualSweeps : kThoroughSweeps,
                          close, for_leaf, false};
    const bool wary = !residual.plainly_free();
    const Effort usual{cheap_ ? kCheapTolerance : kUsualTolerance * part,
                       kUsualSweeps,
                       {row_worth(), kUpdatedReach},
                       false,
                       wary};
    const Effort& effort = careful || for_leaf ? thorough : usual;
    const double drift = solver_.run(team, residual, free, fits(residual), effort).first;
    // In a new part of the graph, the old models were no guide to which classes are stiff.
    if ((!known_ || after_full_hub || changed) && drift > 1 && !residual.plainly_free())
      solver_.run(team, residual, free, fits(residual), thorough);
    // The misfit grows as the square of the time since the last fit.
    const double wanted = part * (careful         ? kCarefulDrift
                                  : heeds_twins() ? kDiagonalDrift
                                                  : kUsualDrift);
    interval_ *=
        cheap_ ? 0 : clamped(sqrt(wanted / (drift + 1e-12)), 1 / kIntervalChange, kIntervalChange);
    careful_ = careful;
    heeds_twins_ = heeds_twins() && twins_still_matter(free);
    schedule(residual, free);
  }

  // Draws by rate may move nodes into degrees that are empty now. Odds over degree, and `up` times
  // degree, change slowly, so those are interpolated; or, if `level`, taken from the class above.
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

  // After `hubs` draws by rate. A node that cannot count on them needs higher odds for its degree.
  template <class Team>
  GPUSAMPLE_FN static void remove_hubs(Team& team, const Models& partners, i32 top, double offer,
                                       double hubs) {
    share_out_wide(team, 1, top + 1, [&](i32 degree) {
      const Model<Wide> model = partners.wide(degree);
      const Wide link = link_odds(all(offer), model.odds);
      const Wide chance = link / (1 + link);
      partners.set_wide(degree, model.without(all(hubs), chance, hubs * chance));
    });
    team.barrier();
  }

 private:
  // A longer sample repays more care.
  GPUSAMPLE_FN double row_worth() const { return kRowError / (edges_ + 1); }

  // The errors of all fits add up. So each of a short sample's may add more than the usual
  // variance, and where a long sample needs one at nearly every hub, each may add only a part.
  GPUSAMPLE_FN double part_of_variance(const Kind& residual) const {
    const double by_length = is_tiny() ? 1
                             : heeds_twins()
                                 ? smaller(kDiagonalShortEdges / edges_, kDiagonalMostSlack)
                                 : smaller(kShortEdges / edges_, kMostSlack);
    const double by_interval = known_ && !residual.plainly_free() ? kFrequentFits * interval_ : 1;
    return larger(by_length, clamped(by_interval, kLeastSlack, 1.0));
  }

  // After a fit that told them apart, which knows only the hub's part of a graph that splits.
  // Ignoring them adds a tenth to a half of their misfit to the variance of ln w. It saves a third
  // of the time or more, but less once the sample is under way, and little if that is a long one.
  GPUSAMPLE_FN bool twins_still_matter(const FreeLinks& free) const {
    if (free.least_heavy > 1 || free.forced > 0 || (known_ && edges_ > kAlwaysHeededEdges))
      return true;
    return solver_.loop_misfit() >
           (known_ ? kIgnoredLater : smaller(kIgnoredEdges / edges_, kIgnoredAtFirst));
  }

  // A stiff hub has stiff peers, which each draw throws off.
  GPUSAMPLE_FN bool needs_care(const Kind& residual) const {
    const Model<double> hub = fits(residual).peers[residual.hub_degree];
    return hub.up + hub.down >= kStiffHub && !residual.plainly_free();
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
        if (side == 0 || Kind::kHasTwins) visit(offers_[side * capacity_ + degree], prepared[3]);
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

  GPUSAMPLE_FN void schedule(const Kind& residual, const FreeLinks& free) {
    const double stubs = static_cast<double>(residual.stubs);
    const double one_hub = residual.hub_degree / stubs;
    if (!known_) interval_ = careful_ ? 0 : kFirstInterval / sqrt(stubs);
    interval_ =
        smaller(larger(interval_, 0.5 * one_hub),
                careful_ ? smaller(kCarefulHubs * one_hub, kLongestInterval) : kLongestInterval);
    known_ = has_gaps_ = true;
    wear_ = 0, cheap_ = false;
    split_ = free.forced > 0;
    fitted_at_ = residual.stubs;
    due_ = static_cast<i64>(stubs * (1 - interval_));
  }

  i32 capacity_;
  Models table_;    // [side][t]
  double* offers_;  // and then a digraph's twin offers
  OddsFit<Kind::kHasTwins> solver_;
  double* prepared_;
  double edges_;
  bool heeds_twins_ = true;
  bool known_ = false;
  bool has_gaps_ = false;  // whether only the degrees that have nodes are up to date
  bool full_hub_ = false;  // whether the last hub took everyone
  bool careful_ = false;   // at the last fit
  bool split_ = false;     // whether that had forced links set aside
  bool cheap_ = false;     // whether a fit costs less than the last hub's links did
  i64 fitted_at_ = 0;      // the stubs that were left at the last fit
  i64 due_ = 0;            // refit when this few are left
  double interval_ = 0;    // share of the stubs that may go between fits
  double wear_ = 0;        // since the last fit
};

}  // namespace gpusample
