// The model of a node of one degree: the message that belief propagation has it send to each
// possible partner.
//
// A link's odds are the product of the messages from its two ends. A node of degree t sends Z(t -
// 1) / Z(t), where Z(k) sums the product of the messages that it gets over all sets of k of its
// other partners. Taking its number of links as a shifted binomial gives that in closed form. Its
// stiffness, `up` + `down`, is about 1 over the variance of that number.
//
// Only +, -, *, / and sqrt are used, in a fixed order, so every backend finds the same bits.
//
// Nothing here overflows or reaches 0. Odds are `bounded`, so that the product of two is a normal
// double; a link's odds are within 10^+-20; and `up` and `down` are below 10^9, so a response is
// within 10^+-9. Every divisor is a sum of such positive terms, or has a floor.
#pragma once

#include "../construction/batch.hpp"
#include "../teams/wide.hpp"
#include "tuning.hpp"

namespace gpusample {

constexpr double kCertain = 1e20;  // the odds of a forced link

// Nearly decomposable sequences really do need this range.
template <class Real>
GPUSAMPLE_FN Real bounded(Real odds) {
  return clamp_each(odds, 1e-150, 1e150);
}

template <class Real>
GPUSAMPLE_FN Real link_odds(Real one, Real other) {
  return clamp_each(one * other, 1 / kCertain, kCertain);
}

// Sums over possible partners, each linked independently with probability p.
template <class Real>
struct Moments {
  Real mean;      // p
  Real variance;  // p (1 - p)
  Real falling;   // p^2 (1 - p): the part of the variance that more links would take from
  Real squares;   // p^2 (1 - p)^2

  GPUSAMPLE_FN static Moments of(Real nodes, Real chance) {
    const Real gap = 1 - chance;
    const Real links = nodes * chance;
    const Real spread = links * gap;
    const Real lowered = spread * chance;
    return {links, spread, lowered, lowered * gap};
  }

  GPUSAMPLE_FN void add(Real nodes, Real chance) {
    const Moments more = of(nodes, chance);
    mean += more.mean, variance += more.variance, falling += more.falling, squares += more.squares;
  }

  // The shifted binomial that is most like their number of links, in the terms of Model. Unlike
  // chances make a sharper peak than the variance alone would; the fourth cumulant allows for that.
  // Returns how unlike they are: 0 if all are equal, and 1/4 if they lie evenly near 0 and near 1.
  GPUSAMPLE_FN Real shape(Real per_variance, Real& up, Real& down) const {
    const Real share = clamp_each(falling * per_variance, 0, 1);
    const Real unlike = larger(share * (1 - share) - squares * per_variance, all<Real>(0));
    const Real stiffness =
        per_variance * (1 + smaller(3 * (unlike * per_variance), all<Real>(kMostSharpening)));
    up = stiffness * (1 - share);
    down = stiffness * share;
    return unlike;
  }

  GPUSAMPLE_FN Real per_variance() const { return 1 / larger(variance, all<Real>(1e-6)); }
};

template <class Real>
struct Model {
  Real odds;  // scales the messages that it gets, so that independent links would give its degree
  Real up;    // its message to a certain partner is odds (1 + up)
  Real down;  // and to an impossible one, odds / (1 + down)

  // Its message over `odds`, if `link` is `odds` times the partner's message.
  GPUSAMPLE_FN Real response(Real link) const {
    return (1 + link * (1 + up)) / ((1 + down) + link);
  }

  // The chance of a link with the odds `plain` times response(answered), in one division.
  GPUSAMPLE_FN Real chance(Real plain, Real answered) const {
    const Real present = plain * (1 + answered * (1 + up));
    return present / (present + ((1 + down) + answered));
  }

  // Its message to the hub, times the hub's odds.
  GPUSAMPLE_FN Real message_to(const Model& hub) const {
    const Real plain = link_odds(hub.odds, odds);
    return plain * response(plain * hub.response(plain));
  }

  // The same node if it needed this many more links. Its odds move by kMostShift^2 at most.
  // `up` and `down` may be given times `scale`, which saves a division.
  GPUSAMPLE_FN Model shifted(Real links, Real scale = all<Real>(1)) const {
    const Real more = clamp(scale + links * up, scale * (1 / kMostShift), scale * kMostShift);
    const Real fewer = clamp(scale - links * down, scale * (1 / kMostShift), scale * kMostShift);
    const Real unit = 1 / (more * fewer);
    return Model{bounded(odds * (more * more * unit)), smaller(up * (fewer * unit), all<Real>(1e6)),
                 smaller(down * (more * unit), all<Real>(1e6))};
  }

  // As `shifted`, after partners of this chance are taken out of its Moments. A likely partner
  // leaves mostly from `falling`. If that were ignored, `down` would run away from hub to hub.
  GPUSAMPLE_FN Model without(Real nodes, Real chance, Real links) const {
    const Real stiffness = up + down;
    const Real lost = smaller(nodes * (chance * (1 - chance)) * stiffness, all<Real>(kMostLost));
    const Real rest = (1 - lost) * stiffness;
    const Real falling =
        clamp(down - lost * chance * stiffness, kLeastKept * down, rest - kLeastKept * up);
    return Model{odds, rest - falling, falling}.shifted(links, (1 - lost) * (1 - lost));
  }
};

// An array of models, held as one array for each of their numbers.
struct Models {
  double* odds;
  double* up;
  double* down;

  GPUSAMPLE_FN static Models take(Arena& arena, i64 count) {
    return Models{arena.take<double>(count), arena.take<double>(count), arena.take<double>(count)};
  }

  GPUSAMPLE_FN Models from(i64 first) const { return {odds + first, up + first, down + first}; }
  GPUSAMPLE_FN Model<double> operator[](i32 at) const { return {odds[at], up[at], down[at]}; }
  GPUSAMPLE_FN Model<Wide> repeated(i32 at) const {
    return {all(odds[at]), all(up[at]), all(down[at])};
  }
  GPUSAMPLE_FN Model<Wide> wide(i32 at) const {
    return {load(odds + at), load(up + at), load(down + at)};
  }

  GPUSAMPLE_FN void set(i32 at, const Model<double>& model) const {
    odds[at] = model.odds, up[at] = model.up, down[at] = model.down;
  }

  GPUSAMPLE_FN void set_wide(i32 at, const Model<Wide>& model) const {
    store(odds + at, model.odds), store(up + at, model.up), store(down + at, model.down);
  }
};

// By degree. In an undirected graph, the hub's peers and its partners are the same.
struct Fits {
  Models peers;
  Models partners;
  double* messages;           // each partner's `message_to` the hub, as the last fit found it
  double* diagonal_messages;  // by a peer's rank, its diagonal partner's; or 0 if not fitted
};

}  // namespace gpusample
