// Fits the odds W_t of each degree class, so that a link between two nodes with odds W_s W_t gives
// every node its residual degree on average.
//
// Only +, -, *, / and sqrt are used, in a fixed order, so every backend finds the same bits.
#pragma once

#include "../construction/batch.hpp"
#include "../teams/team.hpp"
#include "light_nodes.hpp"

namespace gpusample {

struct Effort {
  double tolerance;
  i32 sweeps;
  i32 patience;  // sweeps without progress; a sequence with forced links may have no finite fit
};

class OddsFit {
 public:
  // Nearly decomposable sequences really do need this range.
  static constexpr double kLeastOdds = 1e-140;
  static constexpr double kMostOdds = 1e140;

  GPUSAMPLE_FN OddsFit(const Batch& batch, Arena& arena)
      : light{arena.take<double>(LightNodes::kEntries)},
        capacity_(batch.class_capacity),
        columns_(arena.take<double>(kColumns * static_cast<i64>(capacity_))) {}

  LightNodes light;

  // Two arrays of class_capacity entries that others may use between fits.
  GPUSAMPLE_FN double* spare(i32 which) const { return column(kStep + which); }

  GPUSAMPLE_FN static bool hub_is_giant(const Residual& residual) {
    const i64 degree = residual.hub_degree;
    return degree > 2 * kLightDegree && degree * degree > 8 * residual.stubs;
  }

  // Improves `fits` until the misfit is below the tolerance or stops falling. The misfit estimates
  // the variance that the errors would add to ln w. Returns its value on entry.
  template <class Team>
  GPUSAMPLE_FN double run(Team& team, const Residual& residual, DegreeFit* fits, Effort effort) {
    gather_classes(team, residual, fits);
    double first = 0;
    double best = 0;
    for (i32 sweeps = 0, stalled = 0; sweeps < effort.sweeps && stalled < effort.patience;
         ++sweeps) {
      const double misfit = sweep(team, residual);
      if (sweeps == 0) first = misfit;
      if (misfit < effort.tolerance || team.cancelled()) break;
      ++stalled;
      if (sweeps == 0 || misfit < 0.99 * best) {
        best = misfit;
        stalled = 0;
      }
    }
    spread_over_degrees(team, fits);
    return first;
  }

  // After `run`: sets `light` to the odds that light nodes have among all nodes but `left_out`.
  template <class Team>
  GPUSAMPLE_FN void solve_light(Team& team, i32 left_out) {
    team.lead(classes_, [&] { light.solve(column(kSize), column(kOdds), classes_, left_out); });
  }

 private:
  enum Column { kDegree, kSize, kOdds, kSlope, kStep, kVariance, kColumns };
  static constexpr i32 kStripes = 4;  // partial sums kept apart, so that a CPU can vectorise
  static constexpr double kUnit = 0x1p20;

  GPUSAMPLE_FN double* column(i32 which) const {
    return columns_ + which * static_cast<i64>(capacity_);
  }

  // Lists the classes that have nodes, the hub included, and pads the list with empty ones.
  template <class Team>
  GPUSAMPLE_FN void gather_classes(Team& team, const Residual& residual, const DegreeFit* fits) {
    const i32 lightest_heavy = hub_is_giant(residual) ? kLightDegree + 1 : 1;
    const auto put = [&](i32 c, i32 degree, i32 size, DegreeFit fit) {
      column(kDegree)[c] = degree;
      column(kSize)[c] = size;
      column(kOdds)[c] = fit.odds;
      column(kSlope)[c] = fit.slope;
    };
    i32 size = 0;
    const i64 counts = prefix_scan(
        team, residual.hub_degree, 0, Sum{},
        [&](i32 index) {
          size = residual.class_size(index + 1) + (index + 1 == residual.hub_degree);
          return size > 0 ? pack(index + 1 < lightest_heavy, 1) : 0;
        },
        [&](i32 index, i64 prefix) {
          if (size > 0) put(low_half(prefix) - 1, index + 1, size, fits[index + 1]);
        });
    light_classes_ = high_half(counts);
    classes_ = low_half(counts);
    share_out(team, classes_, classes_ + kStripes - 1,
              [&](i32 c) { put(c, 0, 0, DegreeFit{0, 0}); });
    team.barrier();
  }

  GPUSAMPLE_FN Expectation among_heavy(i32 own) const {
    const double* const size = column(kSize);
    const double* const odds = column(kOdds);
    const double* const slope = column(kSlope);
    double sums[4][kStripes] = {};
    const auto add = [&](i32 stripe, i32 other, double nodes) {
      const double product = odds[own] * odds[other];
      const double absent = 1 / (1 + product);
      const double present = product * absent;
      const double links = nodes * present;
      const double skew = links * absent * present;
      sums[0][stripe] += links;
      sums[1][stripe] += links * absent;
      sums[2][stripe] += skew;
      sums[3][stripe] += skew * slope[other];
    };
    GPUSAMPLE_ROLLED
    for (i32 base = light_classes_; base < classes_; base += kStripes) {
      GPUSAMPLE_VECTORISED
      for (i32 stripe = 0; stripe < kStripes; ++stripe) {
        add(stripe, base + stripe, size[base + stripe]);
      }
    }
    add(0, own, -1);  // no loops
    const auto total = [&](i32 row) {
      return (sums[row][0] + sums[row][1]) + (sums[row][2] + sums[row][3]);
    };
    return Expectation{total(0), larger(total(1), 0.0), total(2), total(3)};
  }

  // One Newton step in ln W for one class, as if the others stood still.
  GPUSAMPLE_FN double newton_step(const Residual& residual, i32 c, double& variance) const {
    const double odds = column(kOdds)[c];
    const double degree = column(kDegree)[c];
    if (c < light_classes_) {
      const double* const exact = light.odds + static_cast<i32>(degree);
      variance = exact[0] / (exact[0] - exact[-1]);
      return 2 * (exact[0] - odds) / (exact[0] + odds);
    }
    Expectation sum = among_heavy(c);
    if (light_classes_ > 0) light.add_picks(residual, odds, sum);
    variance = sum.variance + 1e-9;
    // The last two terms correct for degrees being exact, at this node and at its neighbours.
    return (degree - sum.degree - sum.skew / variance - sum.reaction) / variance;
  }

  template <class Team>
  GPUSAMPLE_FN double sweep(Team& team, const Residual& residual) {
    if (light_classes_ > 0) solve_light(team, 0);
    i64 stiffness = 0, push = 0, misfit = 0;
    share_out(team, 0, classes_, [&](i32 c) {
      double variance;
      const double step = clamped(newton_step(residual, c, variance), -1.0, 1.0);
      const double share = column(kSize)[c] * smaller(variance, column(kDegree)[c]) * kUnit;
      column(kStep)[c] = step;
      column(kVariance)[c] = variance;
      stiffness += static_cast<i64>(share) + 1;
      push += static_cast<i64>(share * step);
      misfit += static_cast<i64>(share * step * step);
    });
    // Both ends of a link answer to a shortage, so the part common to all steps counts twice.
    const double common = static_cast<double>(team.reduce(push, Sum{})) /
                          static_cast<double>(team.reduce(stiffness, Sum{}));
    share_out(team, 0, classes_, [&](i32 c) {
      const double step = 0.8 * (column(kStep)[c] - 0.5 * common);
      const double moved = column(kOdds)[c] * ((2 + step) / (2 - step));
      column(kOdds)[c] = clamped(moved, kLeastOdds, kMostOdds);
      column(kSlope)[c] = smaller(1 / column(kVariance)[c], 2.0);
    });
    return static_cast<double>(team.reduce(misfit, Sum{})) / kUnit;
  }

  // Nodes will fall into degrees that are empty now. W / t and slope * t are nearly constant, so
  // those are interpolated.
  template <class Team>
  GPUSAMPLE_FN void spread_over_degrees(Team& team, DegreeFit* fits) const {
    share_out(team, 0, classes_, [&](i32 c) {
      const i32 below = larger(c - 1, 0);
      const double top = column(kDegree)[c];
      const double bottom = column(kDegree)[below];
      const double gap = c > 0 ? top - bottom : top;
      const double odds = column(kOdds)[c] / top;
      const double slope = column(kSlope)[c] * top;
      const double odds_change = (column(kOdds)[below] / bottom - odds) / gap;
      const double slope_change = (column(kSlope)[below] * bottom - slope) / gap;
      GPUSAMPLE_ROLLED
      for (i32 down = 0; down < static_cast<i32>(gap); ++down) {
        const double degree = top - down;
        fits[static_cast<i32>(top) - down] =
            DegreeFit{(odds + down * odds_change) * degree, (slope + down * slope_change) / degree};
      }
    });
    team.barrier();
  }

  i32 capacity_;
  double* columns_;
  i32 classes_ = 0;
  i32 light_classes_ = 0;
};

}  // namespace gpusample
