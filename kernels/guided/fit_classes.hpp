// The degree classes that take part in a fit.
//
// They stand in two parts: the hub's peers from the top down, and the light nodes from 1 up, so
// that in each the classes that matter most to the hub come first. Stiff ones are moved to the
// front.
#pragma once

#include "../construction/residual.hpp"
#include "exact_offers.hpp"
#include "twins.hpp"

namespace gpusample {

// Whether a class is within a factor of the hub: as a peer like it, or as a partner that it may
// miss.
GPUSAMPLE_FN bool is_near(double odds, double hub_odds, bool is_peer, bool joined, double factor) {
  return (is_peer && odds * factor > hub_odds) ||
         ((!is_peer || joined) && odds * hub_odds < factor);
}

struct Part {
  i32 first;
  i32 stiff_end;  // classes up to here have rows of exact offers
  i32 near_end;   // and those from here on are too far from the hub to be worth an update
  i32 end;
  i32 first_row;

  GPUSAMPLE_FN bool has_rows() const { return stiff_end > first; }
  GPUSAMPLE_FN i32 row(i32 c) const { return first_row + c - first; }
};

struct FitClasses {
  static constexpr i32 kMostRows = 32;  // in each part

  i32* degree;
  double* size;
  double* free_degree;
  double* loop;  // in a digraph, the chance of a loop, if loops were allowed
  Models models;
  Part heavy{}, light{};

  GPUSAMPLE_FN FitClasses(i32 capacity, Arena& arena)
      : degree(arena.take<i32>(capacity)),
        size(arena.take<double>(capacity)),
        free_degree(arena.take<double>(capacity)),
        loop(arena.take<double>(capacity)),
        models(Models::take(arena, capacity)) {}

  // The hub's class becomes class 0. `worth` is the least error that repays a row.
  template <class Team, class Kind>
  GPUSAMPLE_FN void gather(Team& team, const Kind& residual, const FreeLinks& free,
                           const Fits& fits, double worth) {
    heavy = gather_part(team, residual, free, fits, worth, true, 0, 0);
    light =
        gather_part(team, residual, free, fits, worth, false, padded(heavy.end), heavy.stiff_end);
    team.barrier();
  }

 private:
  // The closed form errs by about the square of a typical partner's share of the variance.
  GPUSAMPLE_FN static bool is_stiff(const Model<double>& model, i32 nodes, double worth) {
    const double stiffness = model.up + model.down;
    if (stiffness < 0.4) return false;
    const double share = model.up * model.down / stiffness;
    return nodes * (share * share) * (share * share) > worth * stiffness;
  }

  template <class Team, class Kind>
  GPUSAMPLE_FN Part gather_part(Team& team, const Kind& residual, const FreeLinks& free,
                                const Fits& fits, double worth, bool is_heavy, i32 first,
                                i32 first_row) const {
    const Side& side = is_heavy ? residual.peers() : residual;
    const Models& known = is_heavy ? fits.peers : fits.partners;
    const i32 top = residual.hub_degree;
    const double hub_odds = fits.peers.odds[top];
    const auto degree_of = [&](i32 index) { return is_heavy ? top - index : index + 1; };
    const auto size_of = [&](i32 index) {
      return side.class_size(degree_of(index)) + (is_heavy && index == 0);
    };
    const auto nearby = [&](i32 index) {
      return is_near(known.odds[degree_of(index)], hub_odds, is_heavy, free.joined, 1e12);
    };
    const auto leads = [&](i32 index) {
      return nearby(index) && is_stiff(known[degree_of(index)], size_of(index), worth);
    };
    const i32 degrees = is_heavy ? top - free.least_heavy + 1 : free.most_light;

    i64 counts = 0;
    share_out(team, 0, degrees, [&](i32 index) {
      if (size_of(index) > 0) counts += pack(leads(index), nearby(index));
    });
    counts = team.reduce(counts, Sum{});
    const i32 stiff = high_half(counts);
    const bool hub_joins = is_heavy && stiff > 0 && !leads(0);
    const i32 leading = stiff + hub_joins;

    bool ahead = false;
    const i64 listed = prefix_scan(
        team, degrees, 0, Sum{},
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
          loop[c] = 0;
          if constexpr (Kind::kHasTwins) {
            loop[c] = mean_loop_chance(residual, free, fits, is_heavy, degree[c], size_of(index));
            model.odds *= twin_factor(model, loop[c]);
          }
          free_degree[c] = degree[c] - (is_heavy ? free.forced : 0);
          models.set(c, model);
        });
    const i32 end = first + leading + low_half(listed);
    share_out(team, end, padded(end), [&](i32 c) {
      size[c] = free_degree[c] = loop[c] = 0;
      models.set(c, Model<double>{1, 0, 0});
    });
    const i32 rows = smaller(padded(leading), kMostRows);
    return Part{first, first + rows, first + padded(larger(low_half(counts), leading)), end,
                first_row};
  }
};

}  // namespace gpusample
