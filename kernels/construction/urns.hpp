// Ways to draw the hub's neighbours one at a time, each with its exact factor in the weight.
//
// An urn is filled once per hub. `draw` maps kWords random words to a node, or refuses them;
// Site::draw_links skips the nodes already taken. For each new one it calls `weigh` and `remove`.
// `on` gives a copy that keeps its table elsewhere, for a lane that looks ahead to a later hub.
#pragma once

#include "random.hpp"
#include "residual.hpp"
#include "weight.hpp"

namespace gpusample {

struct Node {
  i32 position;
  i32 degree;
};

// Uniform over the first `nodes` nodes, of which `open` are not taken. The hub's links could have
// come in any order, which gives the factorial in the paper's equation 3.
struct NodeUrn {
  using Entry = i32;
  static constexpr i32 kWords = 1;
  i32 nodes;
  i32 open;

  GPUSAMPLE_FN NodeUrn on(Entry*) const { return *this; }
  GPUSAMPLE_FN void fill(const Residual& residual) { nodes = open = residual.at_least(1); }

  GPUSAMPLE_FN bool draw(const Residual& residual, const u32* words, Node& node) const {
    i32 ticket;
    const bool fair = try_bounded(*words, nodes, ticket);
    node = Node{residual.first + ticket, residual.degree_at(residual.first + ticket)};
    return fair;
  }

  GPUSAMPLE_FN void weigh(const Residual& residual, i32, Weight& weight) const {
    weight.scale(open, residual.hub_left);
  }

  GPUSAMPLE_FN void remove(i32) { --open; }
};

// In proportion to residual degree (Blitzstein and Diaconis 2011).
struct StubUrn {
  using Entry = i32;
  static constexpr i32 kWords = 1;
  i32* reach;  // [t]: stubs on the nodes of degree t or more
  i32 open;

  GPUSAMPLE_FN static StubUrn on(Entry* table) { return StubUrn{table, 0}; }

  template <class Kind>
  GPUSAMPLE_FN void fill(const Kind& residual) {
    open = 0;
    i32 start = residual.first;
    for (i32 degree = residual.hub_degree; degree > 0; --degree) {
      const i32 end = residual.crossing[degree];
      reach[degree] = open += degree * (end - start);
      start = end;
    }
    open -= residual.barred_degree();
  }

  GPUSAMPLE_FN bool draw(const Residual& residual, const u32* words, Node& node) const {
    i32 ticket;
    const bool fair = try_bounded(*words, static_cast<i32>(residual.stubs), ticket);
    const i32 degree = last_above(reach, residual.hub_degree, ticket);
    const u32 from_end = static_cast<u32>(reach[degree] - 1 - ticket) / static_cast<u32>(degree);
    node = Node{residual.crossing[degree] - 1 - static_cast<i32>(from_end), degree};
    return fair;
  }

  GPUSAMPLE_FN void weigh(const Residual& residual, i32 degree, Weight& weight) const {
    weight.scale(open, degree * residual.hub_left);
  }

  GPUSAMPLE_FN void remove(i32 degree) { open -= degree; }
};

// In proportion to a rate for each degree. With rate ln(1 + z), the set drawn is close to one of
// independent links with odds z, given their number.
//
// The probability of a set has no closed form, but the weight may share 1 among the orders of a
// set in any way. Equal shares would make it vary with the order. Instead, of the first j nodes,
// each is given a share of being the last in proportion to x / (e^x - 1) ~ 1 - x/2 + x^2/12, where
// x is its rate times the time that j arrivals take. That is nearly the true chance, so it cancels.
struct RateUrn {
  using Entry = double;
  static constexpr i32 kWords = 2;
  double* rate;   // [t]
  double* reach;  // [t]: total rate of the nodes of degree t or more
  double total;   // of the nodes that the hub may take
  double taken;
  double taken_squares;

  GPUSAMPLE_FN RateUrn on(Entry* table) const { return RateUrn{rate, table, 0, 0, 0}; }

  // A rational form of ln(1 + z), within 0.3% up to z = 2.
  template <class Real>
  GPUSAMPLE_FN static Real rate_for(Real odds) {
    return odds * (30 + odds * (21 + odds)) / (30 + odds * (36 + odds * 9));
  }

  template <class Kind>
  GPUSAMPLE_FN void fill(const Kind& residual) {
    total = 0;
    for (i32 degree = residual.hub_degree; degree > 0; --degree) {
      reach[degree] = total += rate[degree] * residual.class_size(degree);
    }
    if (residual.barred_degree() > 0) total -= rate[residual.barred_degree()];
    taken = taken_squares = 0;
  }

  GPUSAMPLE_FN double ticket(const u32* words) const { return uniform_from(words) * reach[1]; }

  // Finds the node that holds the ticket, and returns how far into its rate the ticket lies.
  GPUSAMPLE_FN double locate(const Residual& residual, double ticket, Node& node) const {
    const i32 degree = last_above(reach, residual.hub_degree, ticket);
    const double depth = reach[degree] - ticket;
    const i32 from_end =
        smaller(static_cast<i32>(depth / rate[degree]), residual.class_size(degree) - 1);
    node = Node{residual.crossing[degree] - 1 - from_end, degree};
    return depth - from_end * rate[degree];
  }

  GPUSAMPLE_FN bool draw(const Residual& residual, const u32* words, Node& node) const {
    locate(residual, ticket(words), node);
    return true;
  }

  GPUSAMPLE_FN void weigh(const Residual& residual, i32 degree, Weight& weight) const {
    const double own = rate[degree];
    const double open = total - taken;
    RateUrn after = *this;
    after.remove(degree);
    // Time is count / pace. Both shares are multiplied by 12 pace^2, to save a division.
    const double count = residual.hub_degree - residual.hub_left + 1;
    const double pace = total - 0.5 * after.taken;
    const double constant = 12 * pace * pace;
    const double linear = 6 * pace * count;
    const double quadratic = count * count;
    const double share = constant - linear * own + quadratic * (own * own);
    const double all_shares =
        constant * count - linear * after.taken + quadratic * after.taken_squares;
    weight.scale_by(open * share / (own * all_shares));
  }

  GPUSAMPLE_FN void remove(i32 degree) {
    taken += rate[degree];
    taken_squares += rate[degree] * rate[degree];
  }
};

}  // namespace gpusample
