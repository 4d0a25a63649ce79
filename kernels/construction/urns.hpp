// Ways to draw the hub's neighbours one at a time, each with its exact factor in the weight.
//
// An urn is filled once per hub. It maps kWords random words to a `ticket`, or refuses them. The
// ticket's class is found in its `table`, and then its `holder`. Site::draw_links skips the nodes
// already taken. For each new one it calls `weigh` and `remove`. The rest is for a warp. `on` gives
// a copy that keeps its table elsewhere, for a lane that looks ahead to a later hub, and `move_to`
// brings that table back. `remove_all` takes out the nodes of several lanes, given a function that
// adds up a value over those; a lane with no node has the degree 0.
//
// A set of neighbours can come in any order, and the weight may share 1 among those in any way.
// Where nodes differ in their rates, equal shares would make it vary with the order. Instead, of
// the first j nodes, each is given a share of being the last in proportion to x / (e^x - 1), which
// is about 1 - x/2 + x^2/12. Here x is its rate times the time that j arrivals take. That is nearly
// the true chance, so it cancels.
#pragma once

#include "random.hpp"
#include "residual.hpp"
#include "weight.hpp"

namespace gpusample {

struct Node {
  i32 position;  // kUnbounded if the words were refused
  i32 degree;
};

template <class Entry>
GPUSAMPLE_FN Entry* copy_table(const Entry* from, i32 top, Entry* to) {
  GPUSAMPLE_ROLLED
  for (i32 degree = 1; degree <= top; ++degree) to[degree] = from[degree];
  return to;
}

// Uniform over the first `nodes` nodes, of which `open` are not taken. Equal shares for the orders
// give the factorial in the paper's equation 3.
struct NodeUrn {
  using Entry = i32;
  static constexpr i32 kWords = 1;
  i32 nodes;
  i32 open;

  GPUSAMPLE_FN NodeUrn on(Entry*) const { return *this; }
  GPUSAMPLE_FN void move_to(const NodeUrn&, i32) {}
  GPUSAMPLE_FN void fill(const Residual& residual) { nodes = open = residual.at_least(1); }
  GPUSAMPLE_FN static const Entry* table(const Residual& residual) { return residual.crossing; }

  GPUSAMPLE_FN bool ticket(const Residual& residual, const u32* words, Entry& position) const {
    const bool fair = try_bounded(*words, nodes, position);
    position += residual.first;
    return fair;
  }

  GPUSAMPLE_FN static i32 holder(const Residual&, Entry position, i32) { return position; }

  GPUSAMPLE_FN void weigh(const Residual& residual, i32, Weight& weight) const {
    weight.scale(open, residual.hub_left);
  }

  GPUSAMPLE_FN void remove(i32) { --open; }

  template <class Total>
  GPUSAMPLE_FN void remove_all(i32 degree, Total total) {
    open -= total(static_cast<i32>(degree > 0));
  }
};

// In proportion to residual degree (Blitzstein and Diaconis 2011).
struct StubUrn {
  using Entry = i32;
  static constexpr i32 kWords = 1;
  u64* inverse;  // [t]: inverse_of(t), since a division is slow
  i32* reach;    // [t]: stubs on the nodes of degree t or more
  i32 open;

  GPUSAMPLE_FN StubUrn on(Entry* table) const { return StubUrn{inverse, table, 0}; }
  GPUSAMPLE_FN void move_to(const StubUrn& home, i32 top) {
    reach = copy_table(reach, top, home.reach);
  }

  // Just above 2^62 / degree: close enough for an exact quotient of any 31 bits.
  GPUSAMPLE_FN static u64 inverse_of(i32 degree) {
    return static_cast<u64>(static_cast<i64>(0x1.0000000001p62 / degree));
  }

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

  template <class Warp, class Kind>
  GPUSAMPLE_FN void fill(Warp& warp, const Kind& residual) {
    warp.lead(*this, [&] { fill(residual); });
  }

  GPUSAMPLE_FN const Entry* table(const Residual&) const { return reach; }

  GPUSAMPLE_FN static bool ticket(const Residual& residual, const u32* words, Entry& stub) {
    return try_bounded(*words, static_cast<i32>(residual.stubs), stub);
  }

  GPUSAMPLE_FN i32 holder(const Residual& residual, Entry stub, i32 degree) const {
    u64 from_end;
    multiply_wide(4 * static_cast<u64>(reach[degree] - 1 - stub), inverse[degree], from_end);
    return residual.crossing[degree] - 1 - static_cast<i32>(from_end);
  }

  // For a tiny hub, all orders of its neighbours get equal shares of the weight. Otherwise the
  // shares above are taken to first order, and scaled so that their sum cancels against the factor
  // of the next draw.
  template <class Kind>
  GPUSAMPLE_FN void weigh(const Kind& residual, i32 degree, Weight& weight) const {
    const i32 exposure = (residual.links_made() + 1) * degree;
    if (residual.hub_is_tiny()) return weight.scale(open, exposure);
    const i64 at_first = residual.stubs - residual.barred_degree();
    weight.scale(static_cast<double>(at_first + (open - degree - exposure)), 2 * exposure);
    if (residual.hub_left == 1) weight.scale(static_cast<double>(at_first), open - degree);
  }

  GPUSAMPLE_FN void remove(i32 degree) { open -= degree; }

  template <class Total>
  GPUSAMPLE_FN void remove_all(i32 degree, Total total) {
    open -= total(degree);
  }
};

// In proportion to a rate for each degree. With rate ln(1 + z), the set drawn is close to one of
// independent links with odds z, given their number.
struct RateUrn {
  using Entry = double;
  static constexpr i32 kWords = 2;
  double* rate;   // [t]
  double* reach;  // [t]: total rate of the nodes of degree t or more
  double total;   // of the nodes that the hub may take
  double taken;
  double taken_squares;

  GPUSAMPLE_FN RateUrn on(Entry* table) const { return RateUrn{rate, table, 0, 0, 0}; }
  GPUSAMPLE_FN void move_to(const RateUrn& home, i32 top) {
    reach = copy_table(reach, top, home.reach);
  }

  // A rational form of ln(1 + z), within 0.3% up to z = 2, and 3% up to 5.
  template <class Real>
  GPUSAMPLE_FN static Real rate_for(Real odds) {
    return odds * (30 + odds * (21 + odds)) / (30 + odds * (36 + odds * 9));
  }

  template <class Kind>
  GPUSAMPLE_FN void fill(const Kind& residual) {
    add_up(residual, [&](i32 degree) { return rate[degree] * residual.class_size(degree); });
  }

  // A warp shares out the terms. The sum keeps its order, since draws depend on its rounding.
  template <class Warp, class Kind>
  GPUSAMPLE_FN void fill(Warp& warp, const Kind& residual) {
    if constexpr (Warp::kHasWarp) {
      share_out(warp, 1, residual.hub_degree + 1,
                [&](i32 degree) { reach[degree] = rate[degree] * residual.class_size(degree); });
      warp.lead(*this, [&] { add_up(residual, [&](i32 degree) { return reach[degree]; }); });
    } else {
      fill(residual);
    }
  }

  template <class Kind, class Term>
  GPUSAMPLE_FN void add_up(const Kind& residual, Term term) {
    double sum = 0;
    for (i32 degree = residual.hub_degree; degree > 0; --degree)
      reach[degree] = sum += term(degree);
    total = residual.barred_degree() > 0 ? sum - rate[residual.barred_degree()] : sum;
    taken = taken_squares = 0;
  }

  GPUSAMPLE_FN const Entry* table(const Residual&) const { return reach; }

  GPUSAMPLE_FN bool ticket(const Residual&, const u32* words, Entry& point) const {
    point = uniform_from(words) * reach[1];
    return true;
  }

  GPUSAMPLE_FN i32 holder(const Residual& residual, Entry point, i32 degree) const {
    const i32 from_end = static_cast<i32>((reach[degree] - point) / rate[degree]);
    return larger(residual.crossing[degree] - 1 - from_end, residual.class_start(degree));
  }

  // How far into the rate of the node drawn its ticket lies.
  GPUSAMPLE_FN double depth_in(const Residual& residual, const u32* words, Node node) const {
    const i32 from_end = residual.crossing[node.degree] - 1 - node.position;
    return (reach[node.degree] - uniform_from(words) * reach[1]) - from_end * rate[node.degree];
  }

  // The weight's factor for the hub's `count`-th neighbour, whose rate is `own`. The sums include
  // that rate. No share is below 3, so every part is positive while `total` exceeds `sum`.
  template <class Real>
  GPUSAMPLE_FN Real factor(Real count, Real own, Real sum, Real squares) const {
    const Real time = count / (total - 0.5 * sum);
    const Real share = 12 + time * own * (time * own - 6);
    const Real all_shares = 12 * count + time * (time * squares - 6 * sum);
    return (total - sum + own) * share / (own * all_shares);
  }

  GPUSAMPLE_FN void weigh(const Residual& residual, i32 degree, Weight& weight) const {
    const double own = rate[degree];
    weight.scale_by(
        factor<double>(residual.links_made() + 1, own, taken + own, taken_squares + own * own));
  }

  GPUSAMPLE_FN void remove(i32 degree) {
    taken += rate[degree];
    taken_squares += rate[degree] * rate[degree];
  }

  // Only the weight depends on these sums, so their order may differ from one lane's.
  template <class Total>
  GPUSAMPLE_FN void remove_all(i32 degree, Total sum) {
    const double own = degree > 0 ? rate[degree] : 0;
    taken += sum(own);
    taken_squares += sum(own * own);
  }
};

template <class Urn>
GPUSAMPLE_FN Node draw_node(const Urn& urn, const Residual& residual, const u32* words) {
  typename Urn::Entry ticket;
  const bool fair = urn.ticket(residual, words, ticket);
  const i32 degree = last_above(urn.table(residual), residual.hub_degree, ticket);
  return Node{fair ? urn.holder(residual, ticket, degree) : kUnbounded, degree};
}

}  // namespace gpusample
