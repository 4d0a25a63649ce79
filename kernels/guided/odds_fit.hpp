// Fits the model of each degree class by belief propagation. See node_model.hpp.
//
// The heavy and the light part are updated in turn. Within a part, every class is updated as if the
// others stood still. A stiff class sends its messages from a row of exact ones, with an entry for
// each class.
//
// A fit's residual is the variance that its errors would add to ln w. Where the graph nearly
// splits, raising the odds on one side of the cut and lowering them on the other changes few links.
// Sweeps remove that error slowly, and the residual shows little of it.
#pragma once

#include "fit_classes.hpp"

namespace gpusample {

struct Effort {
  double tolerance;
  i32 sweeps;
  double row_error;       // see FitClasses::gather
  bool for_leaf = false;  // whether the messages are wanted to a leaf, in place of the hub
};

struct FitOutcome {
  double drift;  // the residual of the first sweep
  bool settled;
};

template <bool kHasDiagonal>
class OddsFit {
 public:
  GPUSAMPLE_FN OddsFit(const Batch& batch, Arena& arena)
      : capacity_(
            2 * (kHasDiagonal ? Subclasses::most_of(batch.class_capacity) : batch.class_capacity)),
        classes_(capacity_, kHasDiagonal ? batch.degree_capacity : 0, arena),
        next_(Models::take(arena, capacity_)),
        shortages_(arena.take<double>(capacity_)),
        inner_variances_(arena.take<double>(capacity_)),
        moves_(arena.take<double>(capacity_)),
        errors_(arena.take<double>(capacity_)),
        rows_(arena.take<double>(static_cast<i64>(kRows) * capacity_)),
        drafts_(arena.take<double>(static_cast<i64>(kRows) * capacity_)),
        points_(arena.take<double>(Points::kNumbers * kRows)) {}

  template <class Team, class Kind>
  GPUSAMPLE_STAGE FitOutcome run(Team& team, const Kind& residual, const FreeLinks& free,
                                 const Fits& fits, const Effort& effort) {
    joined_ = free.joined, by_diagonal_ = free.by_diagonal;
    classes_.gather(team, residual, free, fits, effort.row_error);
    const Part& heavy = classes_.heavy;
    const Part& light = classes_.light;
    GPUSAMPLE_ROLLED
    for (i32 turn = 0; turn < 2; ++turn)
      start_rows(team, turn ? light : heavy, turn ? heavy : light);
    FitOutcome outcome{};
    double sum = 0;
    last_residual_ = 0, last_fall_ = 1;
    // The stiff light classes go first, so that the peers start from exact messages.
    GPUSAMPLE_ROLLED
    for (i32 turn = light.has_rows() ? -1 : 0; turn < 2 * effort.sweeps && !team.cancelled();
         ++turn) {
      const bool heavy_turn = turn % 2 == 0;
      const Part part = heavy_turn ? heavy : light;
      double added = update(team, part, heavy_turn ? light : heavy, turn < 0);
      if (turn % 2 == 1 && joined_ && !residual.needs_no_scan())
        team.lead(added, [&] { added += balance(); });
      sum = heavy_turn ? added : sum + added;
      if (turn < 2) outcome.drift += added;
      if (turn % 2 != 1) continue;
      const double fall = last_residual_ > 0 ? 1 - sum / last_residual_ : 1;
      // Exact messages and the closed form disagree by a little, which no sweep removes.
      const bool stalled = !joined_ && sum < kStalledResidual && magnitude(fall) < kStalledFall;
      if ((outcome.settled = stalled || sum < effort.tolerance)) break;
      const bool steady = magnitude(fall - last_fall_) < kSteadyFall * fall;
      last_residual_ = sum, last_fall_ = fall;
      // Extrapolation enlarges the errors that fall quickly, so two more sweeps must be left.
      if (steady && fall > kSlowestFall && fall < kFastestFall && turn + 5 < 2 * effort.sweeps)
        extrapolate(team, smaller(2 / fall, kMostExtrapolated) - 1);
    }
    if constexpr (kHasDiagonal) {
      if (by_diagonal()) write_diagonal_messages(team, residual, free, fits);
      team.barrier();  // that has read the models which the next loop overwrites
    }
    i32 chooser = effort.for_leaf ? light.first : 0;
    while (effort.for_leaf && classes_.degree[chooser] != 1) ++chooser;
    share_out(team, 0, light.end, [&](i32 c) {
      if (classes_.size[c] > 0) write_back(residual, fits, c, chooser);
    });
    team.barrier();
    return outcome;
  }

  // Of the last fit, if there was one.
  GPUSAMPLE_FN i64 heavy_classes() const { return classes_.heavy.end; }
  GPUSAMPLE_FN double loop_residual() const { return classes_.loop_residual; }

 private:
  static constexpr i32 kRows = 2 * FitClasses::kMostRows;

  GPUSAMPLE_FN bool by_diagonal() const { return kHasDiagonal && by_diagonal_; }

  // A stiff class's exact messages, over its own odds, are kept twice. A `row` has those of one
  // stiff class, for its partners to read. A `draft` has those to one partner, so that a vector of
  // stiff classes can update theirs at once. publish_rows copies the drafts to the rows.
  GPUSAMPLE_FN double* row(i32 row) const { return rows_ + static_cast<i64>(row) * capacity_; }
  GPUSAMPLE_FN double* draft(i32 partner) const {
    return drafts_ + static_cast<i64>(partner) * kRows;
  }

  // Null unless the class is stiff.
  GPUSAMPLE_FN const double* row_of(i32 c) const {
    const Part& part = c < classes_.light.first ? classes_.heavy : classes_.light;
    return c < part.stiff_end ? row(part.row(c)) : nullptr;
  }

  // Model::message_to, from the rows where there are any.
  GPUSAMPLE_FN double message(i32 c, i32 chooser) const {
    const Model<double> own = classes_.models[c], other = classes_.models[chooser];
    const double plain = link_odds(other.odds, own.odds);
    if (const double* const exact = row_of(c)) return plain * exact[chooser];
    const double* const answers = row_of(chooser);
    return plain * own.response(plain * (answers ? answers[c] : other.response(plain)));
  }

  // In a digraph, the subclass with the least likely loop gives the degree its model.
  template <class Kind>
  GPUSAMPLE_FN void write_back(const Kind& residual, const Fits& fits, i32 c, i32 chooser) const {
    const bool is_light = c >= classes_.light.first;
    const i32 degree = classes_.degree[c];
    Model<double> model = classes_.models[c];
    double sent = joined_ || is_light ? message(c, chooser) : 0;
    if (by_diagonal()) {
      const Subclass& plainest = is_light
                                     ? classes_.light_nodes.plainest(degree - 1)
                                     : classes_.heavy_nodes.plainest(residual.hub_degree - degree);
      if (plainest.place != c) return;
      model = loop_allowed(model, plainest.loop);
      sent *= model.odds / classes_.models.odds[c];
    }
    if (joined_ || is_light) fits.messages[degree] = sent;
    (is_light ? fits.partners : fits.peers).set(degree, model);
  }

  template <class Team, class Kind>
  GPUSAMPLE_FN void write_diagonal_messages(Team& team, const Kind& residual, const FreeLinks& free,
                                            const Fits& fits) const {
    share_out(team, 0, Kind::Limits::known_peers(residual), [&](i32 rank) {
      const i32 degree = residual.diagonal_degree_of_peer(rank);
      fits.diagonal_messages[rank] = 0;
      if (degree == 0 || free.forces(degree)) return;
      const i32 peer = residual.hubs.degree_at(residual.hubs.first + rank, residual.hub_degree);
      if (peer < free.least_heavy) return;
      const auto likely = [&] { return loop_chance(free, fits, peer, degree) > 0.5; };
      const Subclass& own = classes_.light_nodes.find(degree - 1, peer, likely);
      if (own.diagonal == peer || own.likely())
        fits.diagonal_messages[rank] = message(own.place, 0);
    });
  }

  // Calls visit(b) for each class that may link to those of `part`.
  template <class Visit>
  GPUSAMPLE_FN void for_each_partner(const Part& part, const Part& other, Visit visit) const {
    GPUSAMPLE_ROLLED
    for (i32 turn = joined_ ? 0 : 1; turn < 2; ++turn) {
      const Part& partners = turn ? other : part;
      GPUSAMPLE_ROLLED
      for (i32 b = partners.first; b < partners.end; ++b) visit(partners, b);
    }
  }

  template <class Team>
  GPUSAMPLE_FN void publish_rows(Team& team, const Part& part, const Part& other) const {
    const i32 rows = smaller(part.stiff_end, part.end) - part.first;
    if (rows == 0) return;
    share_out(team, joined_ ? 0 : other.first, padded(joined_ ? classes_.light.end : other.end),
              [&](i32 b) {
                const bool real = classes_.size[b] > 0;
                GPUSAMPLE_ROLLED
                for (i32 r = part.first_row; r < part.first_row + rows; ++r)
                  row(r)[b] = real ? draft(b)[r] : 1;
              });
  }

  // Rows are not kept from fit to fit. They start from the closed form.
  template <class Team>
  GPUSAMPLE_FN void start_rows(Team& team, const Part& part, const Part& other) const {
    if (!part.has_rows()) return;
    share_out(team, part.first, part.stiff_end, [&](i32 c) {
      Points{points_ + part.row(c)}.place(classes_.models.up[c] + classes_.models.down[c],
                                          static_cast<i32>(classes_.free_degree[c]),
                                          classes_.loop[c]);
    });
    share_out_wide(team, part.first, part.stiff_end, [&](i32 c) {
      const Model<Wide> own = classes_.models.wide(c);
      for_each_partner(part, other, [&](const Part&, i32 b) {
        const Model<Wide> partner = classes_.models.repeated(b);
        const Wide plain = link_odds(own.odds, partner.odds);
        store(draft(b) + part.row(c), own.response(plain * partner.response(plain)));
      });
    });
    team.barrier();
    publish_rows(team, part, other);
    team.barrier();
  }

  // The chance of a link to class b from that class's message, for the classes from c on. `answer`
  // is their own message to it, over their odds.
  GPUSAMPLE_FN Wide chance_from(const Part& partners, i32 b, i32 c, Wide odds, Wide answer) const {
    const Model<Wide> partner = classes_.models.repeated(b);
    const Wide plain = link_odds(odds, partner.odds);
    if (b >= partners.stiff_end) return partner.chance(plain, plain * answer);
    const Wide sent = plain * load(row(partners.row(b)) + c);
    return sent / (1 + sent);
  }

  GPUSAMPLE_FN Wide partners_in(i32 b, Wide barred) const {
    return classes_.size[b] - (barred == all(b) ? all(1) : all(0));
  }

  struct Step {
    Model<Wide> now;
    Wide shortage, variance, pace, error;
  };

  // Moves the classes from c on towards the odds that give them their degrees.
  GPUSAMPLE_FN Step step(i32 c, const Moments<Wide>& sum, Wide inner_variance, double pace) const {
    Step step{{load(classes_.models.odds + c), {}, {}}, {}, sum.variance, {}, {}};
    const Wide unit = sum.per_variance();
    sum.shape(unit, step.now.up, step.now.down);
    // The sums count a digraph's forbidden loop as a possible link.
    step.shortage = (load(classes_.free_degree + c) + load(classes_.loop + c)) - sum.mean;
    // Where both ends of a link move at once, each must do only a share of the work.
    step.pace = pace * (1 - kInnerDamping * clamp_each(inner_variance * unit, 0, 1));
    store(shortages_ + c, step.shortage), store(inner_variances_ + c, inner_variance);
    next_.set_wide(c, step.now.shifted(step.shortage * step.pace));
    const Wide links = magnitude(step.shortage);
    step.error = links * smaller(links * unit, all(1));
    return step;
  }

  // Each update returns the variance that one node's error would add to ln w.
  GPUSAMPLE_FN Wide update_smooth(const Part& part, const Part& other, i32 c, double pace) const {
    const Model<Wide> own = classes_.models.wide(c);
    const Wide barred = load(classes_.barred + c);
    Moments<Wide> sum{};
    Wide inner{};
    GPUSAMPLE_ROLLED
    for (i32 turn = joined_ ? 0 : 1; turn < 2; ++turn) {
      const Part partners = turn ? other : part;
      GPUSAMPLE_ROLLED
      for (i32 b = partners.first; b < partners.end; ++b) {
        const Wide nodes = by_diagonal() ? partners_in(b, barred) : all(classes_.size[b]);
        sum.add(nodes, chance_from(partners, b, c, own.odds, all(1)));
      }
      if (turn > 0) break;
      const Wide plain = link_odds(own.odds, own.odds);
      sum.add(all(-1), own.chance(plain, plain));  // no loops
      inner = sum.variance;
    }
    return step(c, sum, inner, pace).error;
  }

  GPUSAMPLE_FN Wide update_stiff(const Part& part, const Part& other, i32 c, double pace) const {
    const Model<Wide> own = classes_.models.wide(c);
    const i32 own_row = part.row(c);
    const Wide barred = load(classes_.barred + c);
    const Points points{points_ + own_row};
    ExactMessages exact(points);
    Moments<Wide> sum{};
    Wide inner{};
    for_each_partner(part, other, [&](const Part& partners, i32 b) {
      const Wide chance = chance_from(partners, b, c, own.odds, load(draft(b) + own_row));
      sum.add(partners_in(b, barred), chance);
      if (b == part.end - 1) inner = sum.variance;
      const bool may_be_barred = by_diagonal() || (b >= part.first && b < part.stiff_end);
      exact.add(static_cast<i32>(classes_.size[b]) - may_be_barred, chance);
      if (may_be_barred) exact.add(1, barred == all(b) ? all(0) : chance);
    });

    const Step made = step(c, sum, inner, pace);
    const Model<Wide> settled = made.now.shifted(made.shortage);
    const Wide rescale = own.odds / settled.odds;
    const Wide low = 1 / (1 + settled.down);
    const Wide bearable = smaller(kMostRelativeShortage * made.variance, all(kMostShortage));
    const auto trusted =
        points.suit(made.variance) & (made.shortage * made.shortage < bearable * bearable);
    Wide moved{};
    for_each_partner(part, other, [&](const Part& partners, i32 b) {
      const Wide was = load(draft(b) + own_row);
      const Wide chance = chance_from(partners, b, c, own.odds, was);
      const Wide answer = exact.response(chance);
      const Wide gap = 1 - chance;
      const Wide both = was + answer;
      moved += partners_in(b, barred) * (chance * gap) * ((answer - was) * (answer - was)) /
               ((gap * both + 2 * chance * (was * answer)) * (2 * gap + chance * both));
      const Wide aim = answer * rescale;
      const Wide pull = made.pace * (aim - was);
      const Wide above = trusted ? was * ((aim + was) + pull)
                                 : low * ((1 + chance * settled.up) * (1 + chance * settled.down));
      store(draft(b) + own_row, above / (trusted ? (aim + was) - pull : all(1)));
    });
    return trusted ? 4 * moved : made.error;
  }

  // In an undirected graph, only the links within a part tell the heavy odds from the light ones.
  // Where those are few, a shortage in one part that is a surplus in the other stands for a large
  // error. This removes it by Newton's method, and returns its residual.
  GPUSAMPLE_FN double balance() const {
    double inner = 1, heavy = 0, light = 0;
    GPUSAMPLE_ROLLED
    for (i32 c = 0; c < classes_.light.end; ++c) {
      if (classes_.size[c] == 0) continue;
      inner += classes_.size[c] * inner_variances_[c];
      (c < classes_.light.first ? heavy : light) += classes_.size[c] * shortages_[c];
    }
    const double shared = clamp(heavy, smaller(-light, 0.0), larger(-light, 0.0));
    const double half = clamp(shared / (4 * (inner + kBalanceDamping)), -0.25, 0.25);
    const double rise = (1 + half) / (1 - half);
    GPUSAMPLE_ROLLED
    for (i32 c = 0; c < classes_.light.end; ++c)
      classes_.models.odds[c] =
          bounded(classes_.models.odds[c] * (c < classes_.light.first ? rise : 1 / rise));
    return kSharedShortage * (light * light) / inner;
  }

  // Repeats the last sweep's move that many times, but by a factor of 3 at most.
  template <class Team>
  GPUSAMPLE_FN void extrapolate(Team& team, double sweeps) {
    share_out(team, 0, classes_.light.end, [&](i32 c) {
      const double half =
          classes_.size[c] > 0 ? clamp(0.5 * sweeps * (moves_[c] - 1), -0.5, 0.5) : 0;
      classes_.models.odds[c] = bounded(classes_.models.odds[c] * ((1 + half) / (1 - half)));
    });
    team.barrier();
    last_residual_ = 0, last_fall_ = 1;
  }

  // Updates one part, and returns its residual.
  template <class Team>
  GPUSAMPLE_FN double update(Team& team, const Part& part, const Part& other,
                             bool only_stiff) const {
    const i32 end = only_stiff ? smaller(part.stiff_end, part.end) : part.end;
    // Two classes that share stiff partners would swap their errors for ever, if undamped.
    const double pace = other.has_rows() ? kStiffPace : 1;
    share_out_wide(team, part.first, end, [&](i32 c) {
      const Wide error = c < part.stiff_end ? update_stiff(part, other, c, pace)
                                            : update_smooth(part, other, c, pace);
      store(errors_ + c, clamp_each(load(classes_.size + c) * error, 0, 1e6));
    });
    team.barrier();
    i64 fit_residual = 0;
    share_out(team, part.first, end, [&](i32 c) {
      moves_[c] = next_.odds[c] / classes_.models.odds[c];
      classes_.models.set(c, next_[c]);
      fit_residual += in_units(errors_[c]);
    });
    publish_rows(team, part, other);
    return static_cast<double>(team.reduce(fit_residual, Sum{})) / kResidualUnit;
  }

  i32 capacity_;
  FitClasses classes_;
  Models next_;
  double* shortages_;
  double* inner_variances_;
  double* moves_;  // the factor by which the last sweep moved the odds
  double* errors_;
  double* rows_;
  double* drafts_;
  double* points_;
  double last_residual_ = 0, last_fall_ = 0;  // here, since a GPU has no registers left for them
  bool joined_ = false, by_diagonal_ = false;
};

}  // namespace gpusample
