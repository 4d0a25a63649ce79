// The degree classes that take part in a fit.
//
// They stand in two parts: the heavy ones, which are the hub's peers, from the top down; and the
// light ones, which are their partners, from degree 1 up, so that in each the classes that matter
// most to the hub come first. Stiff ones are moved to the front.
#pragma once

#include "../construction/residual.hpp"
#include "diagonal.hpp"
#include "exact_messages.hpp"

namespace gpusample {

// Residuals are summed in fixed point, so that their order does not matter: under 2^40 each for at
// most 2^22 classes.
constexpr double kResidualUnit = 0x1p20;
GPUSAMPLE_FN i64 in_units(double residual) {
  return static_cast<i64>(smaller(residual, 1e6) * kResidualUnit);
}

struct Part {
  i32 first;
  i32 stiff_end;  // classes up to here have rows of exact messages
  i32 end;
  i32 first_row;

  GPUSAMPLE_FN bool has_rows() const { return stiff_end > first; }
  GPUSAMPLE_FN i32 row(i32 c) const { return first_row + c - first; }
};

struct FitClasses {
  static constexpr i32 kMostRows = Points::kColumns / 2;  // in each part

  i32* degree;
  double* size;
  double* free_degree;
  double* barred;  // the class of these nodes' forbidden partners, if they have just one; or -1
  double* loop;    // in a digraph, the chance of a loop, where no class is barred
  Subclasses heavy_nodes, light_nodes;
  Models models;
  Part heavy{}, light{};
  double loop_residual = 0;  // the residual that would come of ignoring the diagonal

  GPUSAMPLE_FN FitClasses(i32 capacity, i32 diagonal_degrees, Arena& arena)
      : degree(arena.take<i32>(capacity)),
        size(arena.take<double>(capacity)),
        free_degree(arena.take<double>(capacity)),
        barred(arena.take<double>(capacity)),
        loop(arena.take<double>(capacity)),
        heavy_nodes(diagonal_degrees, arena),
        light_nodes(diagonal_degrees, arena),
        models(Models::take(arena, capacity)) {}

  // The hub's class becomes class 0. A class is stiff if the closed form errs by over `row_error`.
  template <class Team, class Kind>
  GPUSAMPLE_FN void gather(Team& team, const Kind& residual, const FreeLinks& free,
                           const Fits& fits, double row_error) {
    heavy = gather_part(team, residual, free, fits, row_error, true, 0, 0);
    light = gather_part(team, residual, free, fits, row_error, false, padded(heavy.end),
                        heavy.stiff_end);
    team.barrier();
    if (Kind::kHasDiagonal && free.by_diagonal) bar_diagonal(team, residual.hub_degree, free);
  }

 private:
  template <class Team>
  GPUSAMPLE_FN void bar_diagonal(Team& team, i32 top, const FreeLinks& free) {
    i64 residual = 0;
    share_out(team, 0, light.end, [&](i32 c) {
      residual += in_units(size[c] * (loop[c] * loop[c]) * (models.up[c] + models.down[c]));
      const i32 diagonal = static_cast<i32>(barred[c]);
      const bool is_heavy = c < light.first;
      barred[c] = -1;
      if (diagonal <= 0 || (is_heavy && free.forces(diagonal))) return;
      const auto likely = [&] { return loop[c] > 0.5; };
      barred[c] = (is_heavy ? light_nodes : heavy_nodes)
                      .find(is_heavy ? diagonal - 1 : top - diagonal, degree[c], likely)
                      .place;
      loop[c] = 0;
    });
    loop_residual = static_cast<double>(team.reduce(residual, Sum{})) / kResidualUnit;
  }

  // The closed form errs by about the square of a typical partner's share of the variance. Above a
  // variance of 2.5 that shows only in a class of many nodes.
  GPUSAMPLE_FN static bool is_stiff(const Model<double>& model, i32 nodes, double row_error) {
    const double stiffness = model.up + model.down;
    const double least =
        stiffness < kLowStiffness ? larger(row_error, kLowStiffnessError) : row_error;
    const double both = model.up * model.down, square = stiffness * stiffness;
    return stiffness >= kLeastStiffness &&
           nodes * ((both * both) * (both * both)) > least * stiffness * (square * square);
  }

  template <class Team, class Kind>
  GPUSAMPLE_FN Part gather_part(Team& team, const Kind& residual, const FreeLinks& free,
                                const Fits& fits, double row_error, bool is_heavy, i32 first,
                                i32 first_row) const {
    const Side& side = is_heavy ? residual.peers() : residual;
    const Models& known = is_heavy ? fits.peers : fits.partners;
    const i32 top = residual.hub_degree;
    const bool by_diagonal = Kind::kHasDiagonal && free.by_diagonal;
    const Subclasses& subclasses = is_heavy ? heavy_nodes : light_nodes;
    const auto degree_of = [&](i32 index) {
      const i32 at = by_diagonal ? Subclasses::owner_of(index) : index;
      return is_heavy ? top - at : at + 1;
    };
    const auto size_of = [&](i32 index) {
      if (by_diagonal) return subclasses[index].nodes;
      return side.class_size(degree_of(index)) + (is_heavy && index == 0);
    };
    const auto leads = [&](i32 index) {
      return is_stiff(known[degree_of(index)], size_of(index), row_error);
    };
    const i32 degrees = is_heavy ? top - free.least_heavy + 1 : free.most_light;
    const i32 indices = by_diagonal ? Subclasses::first_slot(degrees) : degrees;
    if (by_diagonal) {
      share_out(team, 0, degrees, [&](i32 at) {
        if constexpr (Kind::kHasDiagonal)
          subclasses.divide(residual, free, fits, is_heavy, is_heavy ? top - at : at + 1, at);
      });
      team.barrier();
    }

    i32 stiff = 0;
    share_out(team, 0, indices, [&](i32 index) { stiff += size_of(index) > 0 && leads(index); });
    stiff = static_cast<i32>(team.reduce(stiff, Sum{}));
    const bool hub_joins = is_heavy && stiff > 0 && !leads(0);
    const i32 leading = stiff + hub_joins;

    bool ahead = false;
    const i64 listed = prefix_scan(
        team, indices, 0, Sum{},
        [&](i32 index) -> i64 {
          if (size_of(index) == 0) return 0;
          ahead = leading > 0 && (leads(index) || (hub_joins && index == 0));
          return pack(ahead, !ahead);
        },
        [&](i32 index, i64 before) {
          if (size_of(index) == 0) return;
          const i32 c = first - 1 + (ahead ? high_half(before) : leading + low_half(before));
          Model<double> model = known[degree[c] = degree_of(index)];
          size[c] = size_of(index);
          loop[c] = by_diagonal ? subclasses[index].loop : 0;
          barred[c] = by_diagonal ? subclasses[index].diagonal : c;  // see bar_diagonal
          if (by_diagonal) subclasses[index].place = c, model = loop_barred(model, loop[c]);
          free_degree[c] = degree[c] - (is_heavy ? free.forced : 0);
          models.set(c, model);
        });
    const i32 end = first + leading + low_half(listed);
    share_out(team, end, padded(end), [&](i32 c) {
      size[c] = free_degree[c] = loop[c] = 0, barred[c] = -1;
      models.set(c, Model<double>{1, 0, 0});
    });
    const i32 rows = smaller(padded(leading), kMostRows);
    return Part{first, first + rows, end, first_row};
  }
};

}  // namespace gpusample
