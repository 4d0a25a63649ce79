// The loops of the fit and the tables, which run on the CPU whichever backend draws.
// gpusample/_backends/tabulated/plain_loops.py explains each, and gives the same bits.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

constexpr double kMostOdds = 1e100;
constexpr double kNegligibleLaw = 1e-100;
constexpr double kLeastChance = 0x1p-30, kMostRivalOdds = 0x1p50;
constexpr double kDeviations = 6, kMoreLinks = 3;

// One side's turn in belief propagation. `odds` and `messages` have a column for each of its nodes,
// and `transposed` gets the new odds as the other side wants them. `work` has 4 numbers a node.
inline double send_messages(i64 cells, i64 nodes, const i64* degrees, double relaxation,
                            double least_variance, double* __restrict odds,
                            double* __restrict messages, double* __restrict transposed,
                            double* __restrict work) {
  double *const mean = work, *const upward = mean + nodes, *const downward = upward + nodes;
  double* const tilt = downward + nodes;
  for (i64 at = 0; at < 3 * nodes; ++at) work[at] = 0;
  for (i64 cell = 0; cell < cells; ++cell) {
    for (i64 node = 0, at = cell * nodes; node < nodes; ++node, ++at) {
      mean[node] += odds[at] / (1 + odds[at]);
      odds[at] /= messages[at];
      const double no = 1 / (1 + odds[at]), yes = odds[at] * no;
      messages[at] = no;  // saves the next loop a division
      upward[node] += yes * no * no, downward[node] += yes * no * yes;
    }
  }
  double misfit = 0;
  for (i64 node = 0; node < nodes; ++node) {
    const double lack = static_cast<double>(degrees[node]) - mean[node];
    const double variance = upward[node] + downward[node];
    const double step = relaxation * lack / (2 * variance + fabs(lack) + 1e-9);
    tilt[node] = step + sqrt(1 + step * step);
    tilt[node] *= tilt[node];
    misfit += lack * lack / (variance + 0.1);
  }
  for (i64 cell = 0; cell < cells; ++cell) {
    for (i64 node = 0, at = cell * nodes; node < nodes; ++node, ++at) {
      const double no = messages[at], yes = odds[at] * no;
      const double up = upward[node] - yes * no * no + least_variance;
      const double down = downward[node] - yes * no * yes + least_variance;
      const double square = (up + down) * (up + down);
      messages[at] = (square + yes * up) / (square + no * down);
      const double fresh = clamp(odds[at] * tilt[node] * messages[at], 1 / kMostOdds, kMostOdds);
      odds[at] = odds[at] > 0 ? fresh : 0;
    }
  }
  constexpr i64 kStrip = 8;  // a cache line
  for (i64 first = 0; first < nodes; first += kStrip) {
    for (i64 cell = 0; cell < cells; ++cell) {
      for (i64 node = first; node < smaller(first + kStrip, nodes); ++node)
        transposed[node * cells + cell] = odds[cell * nodes + node];
    }
  }
  return misfit;
}

// For one node, the least and most residual degree before each of its open cells, whose odds are
// those that are not 0. `work` has 2 numbers a cell.
inline void find_band(i64 cells, i64 degree, const double* odds, i32* least, i32* most,
                      double* work) {
  double *const means = work, *const variances = work + cells, mean = 0, variance = 0;
  i64 open = 0, past = 0;
  for (i64 cell = cells; cell-- > 0;) {
    const double no = 1 / (1 + odds[cell]);
    means[cell] = mean += odds[cell] * no, variances[cell] = variance += odds[cell] * no * no;
    open += odds[cell] > 0;
  }
  i64 low = degree, high = 0;  // the second counts the past cells too
  for (i64 cell = 0; cell < cells; past += odds[cell++] > 0) {
    const double share = variances[cell] / variance;
    const double centre = means[cell] + (static_cast<double>(degree) - mean) * share;
    const double reach = kDeviations * sqrt(variances[cell] * (1 - share)) + kMoreLinks;
    const auto possible = [&](double links) {
      return clamp(static_cast<i64>(links), larger<i64>(degree - past, 0),
                   smaller(degree, open - past));
    };
    low = smaller(low, possible(centre - reach + 1));
    high = larger(high, possible(centre + reach) + past);
    least[cell] = static_cast<i32>(low), most[cell] = static_cast<i32>(high - past);
  }
}

// Takes one more cell into its row's `law`, of the number of links in the later cells. Any
// `chances` get those of a link, for a residual degree from `least` to `most`. If the row has
// `room` for so many links of all types, they get odds against one gap.
inline void extend_law(double* law, double odds, double message, i32 least, i32 most, i32 room,
                       float* chances) {
  const double no = 1 / (1 + odds), yes = odds * no;
  for (i32 links = most; links >= least; --links) {
    const double with = yes * law[links - 1], without = no * law[links];
    law[links] = with + without;
    if (!chances) continue;
    const double chance = room ? with * larger(room - links, 1) / (without * message)
                               : with / (with + without * message);
    chances[links - least] = static_cast<float>(clamp(chance, kLeastChance, kMostRivalOdds));
  }
  law[least - 1] = law[most + 1] = kNegligibleLaw;
}

}  // namespace gpusample
