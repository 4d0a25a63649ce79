// The first stage of a connected graph. A graph is connected exactly when it stays so without one
// of its leaves, so each leaf is attached to a node of degree 2 or more, which may become a leaf in
// turn. Leaves go in a fixed order, so a graph has one path. What is left is the 2-core.
//
// A node of degree t has the odds W_t (1 - b^(t-1)) / (1 - b^t), where b is the chance that a link
// leads into a finite tree. W is fitted on the larger sequence that has this one as its giant part.
// The powers of b are cut off where they no longer count; that moves the rates, and none reaches 0.
#pragma once

#include "../kinds/leaf_limit.hpp"
#include "../kinds/undirected.hpp"
#include "odds.hpp"

namespace gpusample {

class Peeling {
 public:
  // `rate` and `reach` are scratch, by degree.
  GPUSAMPLE_FN Peeling(const Batch& batch, Arena& arena, double* rate, double* reach)
      : enlarged_(arena.take<i32>(batch.degree_capacity)),
        plain_(arena.take<double>(batch.degree_capacity)),
        rate_(rate),
        reach_(reach) {}

  // The residual has no hub, before or after. `hub_degree` is its largest degree.
  template <class Team, class Label>
  GPUSAMPLE_FN void run(Team& team, const Site<Undirected, Label>& site,
                        Progress<Undirected>& progress, Odds<Undirected>& odds) {
    Undirected& residual = progress.residual;
    GPUSAMPLE_ROLLED
    for (i32 round = 0; residual.hub_degree > 1 && residual.class_size(1) > 0 && !team.cancelled();
         ++round) {
      find_odds(team, residual, odds, round);
      const Attaching start{
          {rate_, reach_, 0, 0, 0}, {0, 0}, leaves_per_round(residual, odds.known())};
      serve_leader(team, site, progress, start, [&](Progress<Undirected>& now, Attaching& state) {
        return state.advance(*site.buffers, now);
      });
    }
    odds.expire();
  }

 private:
  GPUSAMPLE_FN static i64 cycles(const Residual& own) {
    return own.stubs / 2 - own.at_least(1) + 1;
  }

  GPUSAMPLE_FN static bool has_giant(const Undirected& residual) {
    return 2 * residual.hub_degree >= residual.at_least(1);
  }

  // A round's leaves share one set of rates. In a graph with many cycles those hardly depend on the
  // number of leaves, so rounds can be long. But the odds of a giant hub drift with each leaf, so
  // beside one the rounds must not grow with the graph.
  GPUSAMPLE_FN static i32 leaves_per_round(const Undirected& residual, bool fitted) {
    const i64 leaves = residual.class_size(1);
    const i64 few = has_giant(residual) ? 0 : 2 * cycles(residual) / kStubsPerLeaf;
    const double root = kRootLeaves * sqrt(static_cast<double>(leaves));
    const i64 most = fitted && !residual.below_cutoff() ? static_cast<i64>(root) : leaves;
    return static_cast<i32>(clamp<i64>(larger(few, leaves / kLeafRounds), 1, most));
  }

  // The urn keeps the classes as they stood, and `unlinked` has them as they are. A position's
  // degree can only have fallen since, so a draw from the urn is kept with the ratio of the rates.
  struct Attaching {
    RateUrn urn;
    LeafLimit limit;
    i32 leaves_due;  // by how many their number may fall before the odds are out of date

    // True when the rates must be found again.
    GPUSAMPLE_FN bool advance(Buffers& buffers, Progress<Undirected>& progress) {
      Undirected& residual = progress.residual;
      const i32 top = residual.hub_degree;
      const Side now{residual.unlinked, nullptr, residual.first};
      while (leaves_due > 0 && now.class_size(1) > 0 &&
             (limit.fail_degree == 0 || urn.total > kFreshRates * urn.reach[1])) {
        if (limit.good_for == 0 && !scan(residual, now)) break;
        if (progress.draws_possible(2) == 0) return false;
        const u32* const words = buffers.words + progress.window.next;
        progress.window.next += 2;
        Node node = draw_node(urn, residual, words);
        const double depth = urn.depth_in(residual, words, node);
        if (node.position >= now.crossing[node.degree])
          node.degree = now.degree_at(node.position, top);
        const double rate = urn.rate[node.degree];
        if (depth >= rate) continue;
        buffers.links[progress.queue.size++] =
            Link{--now.crossing[1], node.position, --now.crossing[node.degree]};
        progress.weight.scale_by(urn.total / rate);
        urn.total -= rate - urn.rate[node.degree - 1];
        residual.stubs -= 2;
        leaves_due -= node.degree > 2;
        --limit.good_for;
      }
      for (i32 degree = 1; degree <= top; ++degree)
        residual.crossing[degree] = now.crossing[degree];
      while (residual.at_least(residual.hub_degree) == 0) --residual.hub_degree;
      return true;
    }

    // False if the fail-degree has changed, which needs a new urn.
    GPUSAMPLE_FN bool scan(const Undirected& residual, const Side& now) {
      const i32 before = limit.fail_degree;
      limit = LeafLimit::scan(now, residual.hub_degree);
      if (before > 0) return limit.fail_degree == before;
      urn.rate[1] = 0;
      GPUSAMPLE_ROLLED
      for (i32 degree = 2; degree <= residual.hub_degree; ++degree) {
        urn.rate[degree] =
            degree > limit.fail_degree ? larger(urn.rate[degree], urn.rate[degree - 1]) : 0;
      }
      urn.fill(residual);
      return true;
    }
  };

  // Solves  sum of n_t W_t (b - b^(t-1)) / (1 - b^t) = 0,  with the leaf that is choosing left out.
  GPUSAMPLE_FN double finite_branch(const Undirected& residual) const {
    if (cycles(residual) == 0) return 1;  // a tree
    double total = 0;
    GPUSAMPLE_ROLLED
    for (i32 t = 2; t <= residual.hub_degree; ++t) total += residual.class_size(t) * plain_[t];
    // With one cycle, the core is drawn as a ring, and that shifts the balance a little.
    const double leaves = (residual.class_size(1) - (cycles(residual) == 1 ? 1.5 : 1)) * plain_[1];
    double branch = 0;
    GPUSAMPLE_ROLLED
    for (double step = 0.5; step > 0x1p-16 * (1 - branch) + 0x1p-32; step *= 0.5) {
      const double tried = branch + step;
      double sum = total * tried;
      double power = tried;
      GPUSAMPLE_ROLLED
      for (i32 t = 2; t <= residual.hub_degree && power > 1e-6; ++t, power *= tried) {
        if (residual.class_size(t) > 0)
          sum -= residual.class_size(t) * plain_[t] *
                 (power * (1 - tried * tried) / (1 - power * tried));
      }
      if (sum <= leaves) branch = tried;
    }
    return branch;
  }

  // The sequence with n_t / (1 - b^t) nodes of each degree, and a hub; or no hub, if it is so large
  // or sparse that W is the degree.
  GPUSAMPLE_FN Undirected enlarge(const Undirected& residual, double branch,
                                  SmallHubs is_small) const {
    Undirected enlarged{{{enlarged_, enlarged_, 0}, 0, 0, 0}};
    if (residual.at_least(1) >= 1e9 * (1 - branch)) return enlarged;
    const i32 top = residual.hub_degree;
    double power = 1;
    GPUSAMPLE_ROLLED
    for (i32 t = 1; t <= top; ++t) {
      power = power > 1e-12 ? power * branch : 0;
      enlarged_[t] = static_cast<i32>(residual.class_size(t) / (1 - power) + 0.5);
      enlarged.stubs += static_cast<i64>(t) * enlarged_[t];
    }
    enlarged_[top + 1] = 0;
    GPUSAMPLE_ROLLED
    for (i32 t = top - 1; t > 0; --t) enlarged_[t] += enlarged_[t + 1];
    enlarged.hub_degree = top;
    enlarged.take_hub();
    if (is_small(enlarged)) enlarged.hub_degree = 0;
    return enlarged;
  }

  template <class Team>
  GPUSAMPLE_GPU_STAGE void find_odds(Team& team, const Undirected& residual, Odds<Undirected>& odds,
                                     i32 round) {
    const i32 top = residual.hub_degree;
    // The closed form is poor for a stiff class, such as that of degree 2 beside two giant hubs.
    const auto read_odds = [&](bool fresh) {
      const Fits fits = odds.fits(residual);
      share_out_wide(team, 1, top + 1, [&](i32 t) {
        const Models& models = fits.partners;
        store(plain_ + t,
              odds.known() ? models.wide(t).message_to(models.repeated(1)) : counting_from(t));
        for (i32 own = t; fresh && own < smaller(t + kWidth, top + 1); ++own) {
          if (residual.class_size(own) > 0) plain_[own] = fits.messages[own];
        }
      });
    };
    if (round == 0) read_odds(false);
    // The odds and the branch depend on each other. Hubs cannot link twice, so where they hold the
    // few cycles, the odds of one branch pull it only a little way towards the answer. The secant
    // method takes it the rest.
    double branch = 0, aim = 0, step = 0, last_pull = 0;
    Undirected enlarged = residual;
    // The cycles are what the leaves leave over, so a few of them need close, frequent fits.
    const double per_leaf = 1.0 / residual.class_size(1);
    const double slack = clamp(static_cast<double>(cycles(residual)) * per_leaf, 1e-6, 1.0);
    if (round == 0) slope_ = slack;
    GPUSAMPLE_ROLLED
    for (i32 turn = 0; turn < kBranchTurns; ++turn) {
      team.lead(aim, [&] { aim = finite_branch(residual); });
      const double before = branch, pull = aim - before;
      if (turn > 1) slope_ = clamp((last_pull - pull) / step, larger(slope_ / 4, 1e-6), 1.0);
      const double least = smaller(aim, before / 2), most = larger(aim, (1 + before) / 2);
      branch = turn == 0 ? aim : clamp(before + pull / slope_, least, most);
      step = branch - before, last_pull = pull;
      if (turn > 0 && magnitude(step) <= (kBranchChange * before + per_leaf) * (1 - before)) break;
      team.lead(enlarged, [&] { enlarged = enlarge(residual, branch, odds.small_hubs()); });
      if (enlarged.complete()) {
        odds.forget();
        read_odds(false);
        break;
      }
      const double if_tight = has_giant(residual) ? 0 : kTightRounds * slack;
      const double rounds = enlarged.needs_no_scan() ? kFreeRounds : if_tight;
      if (turn == 0 && odds.known() && round % (1 + static_cast<i32>(rounds * slope_)) != 0) break;
      odds.fit_for_leaf(team, enlarged, slack * slack);
      read_odds(true);
    }
    team.alone([&] {
      double series = 1;  // (1 - b^t) / (1 - b)
      GPUSAMPLE_ROLLED
      for (i32 t = 2; t <= top; ++t) {
        const double next = 1 + branch * series;
        rate_[t] = plain_[t] * (series / next);
        series = next;
      }
    });
  }

  i32* enlarged_;  // crossing indices
  double* plain_;  // [t]: W
  double* rate_;
  double* reach_;
  double slope_ = 0;  // the share of an error in the branch that its pull shows
};

}  // namespace gpusample
