// The largest eigenvalue of the adjacency matrix, by Lanczos's iteration from the vector of ones.
//
// The largest eigenvalue of the tridiagonal matrix is a bound from below. And the top eigenvector
// has no negative entry, so it holds at least 1 / n of the start's square. At its eigenvalue, the
// squares of the Lanczos polynomials therefore add up to n at most, which gives a bound from above.
// A small residual would not do: it also fits the second eigenvalue.
#pragma once

#include "trunk.hpp"

namespace gpusample {

constexpr double kRadiusTolerance = 9e-7;  // the rounding takes the rest of 1e-6

struct Tridiagonal {
  double* diagonal;
  double* beside;  // beside[i] follows diagonal[i]
  i32 size;

  GPUSAMPLE_FN bool lies_below(double value) const {
    double pivot = value - diagonal[0];
    for (i32 row = 1; row < size && pivot > 0; ++row)
      pivot = value - diagonal[row] - beside[row - 1] * beside[row - 1] / pivot;
    return pivot > 0;
  }

  // Each lane tries a point of its own, so one lane bisects.
  template <class Team>
  GPUSAMPLE_FN double largest_eigenvalue(Team& team, double low, double high) const {
    const i32 parts = team.size() + 1;
    while (high - low > 1e-13 * high) {
      const auto point = [=](i32 at) { return (low * (parts - at) + high * at) / parts; };
      const i32 passed = static_cast<i32>(team.reduce(!lies_below(point(team.rank() + 1)), Sum{}));
      low = point(passed), high = point(passed + 1);
    }
    return low;
  }

  // Whether a graph of so many nodes can have no eigenvalue from `value` up.
  GPUSAMPLE_FN bool excludes(double value, double nodes) const {
    double before = 0, polynomial = 1, squares = 1;
    for (i32 row = 0; row < size && squares <= nodes; ++row) {
      if (beside[row] == 0) return true;
      const double next = ((value - diagonal[row]) * polynomial - before) / beside[row];
      before = beside[row] * polynomial;
      polynomial = next;
      squares += next * next;
    }
    return squares > nodes;
  }
};

// All the leaves of a node have one entry, since nothing tells them apart.
struct TrunkVector {
  double* of_nodes;
  double* of_leaves;
};

// Undefined if the bounds have not met after `most_steps`. It is rounded to single precision, so
// that graphs with one eigenvalue tie, whatever the order of their sums.
template <class Team>
GPUSAMPLE_STAGE double spectral_radius(Team& team, const Trunk trunk, i32 largest_degree,
                                       Arena arena, i32 most_steps) {
  if (trunk.nodes == 0) return largest_degree;
  Tridiagonal matrix{arena.take<double>(most_steps), arena.take<double>(most_steps), 0};
  TrunkVector current{arena.take<double>(trunk.nodes), arena.take<double>(trunk.nodes)};
  TrunkVector previous{arena.take<double>(trunk.nodes), arena.take<double>(trunk.nodes)};
  double nodes = 0;
  share_out(team, 0, trunk.nodes, [&](i32 node) {
    current.of_nodes[node] = current.of_leaves[node] = 1;
    previous.of_nodes[node] = previous.of_leaves[node] = 0;
    nodes += 1 + trunk.leaves[node];
  });
  nodes = add_up(team, nodes);

  // Vectors stay unscaled, which saves a pass over them.
  double norm = sqrt(nodes), previous_norm = 1, radius = 0;
  for (i32 next_check = 1; matrix.size < most_steps && !team.cancelled();) {
    const double scale = 1 / norm, back = norm / previous_norm;
    double along = 0, square = 0;
    share_out(team, 0, trunk.nodes, [&](i32 node) {
      const double own = current.of_nodes[node];
      const double all_leaves = trunk.leaves[node] * current.of_leaves[node];
      double sum = all_leaves;
      for (const i32 other : trunk.neighbours(node)) sum += current.of_nodes[other];
      const double next = previous.of_nodes[node] = sum * scale - back * previous.of_nodes[node];
      const double leaf = previous.of_leaves[node] = own * scale - back * previous.of_leaves[node];
      along += next * own + leaf * all_leaves;
    });
    const double diagonal = add_up(team, along) * scale;
    share_out(team, 0, trunk.nodes, [&](i32 node) {
      const double next = previous.of_nodes[node] -= diagonal * scale * current.of_nodes[node];
      const double leaf = previous.of_leaves[node] -= diagonal * scale * current.of_leaves[node];
      square += next * next + leaf * leaf * trunk.leaves[node];
    });
    exchange(current, previous);
    previous_norm = norm;
    norm = sqrt(add_up(team, square));
    team.alone([&] { matrix.diagonal[matrix.size] = diagonal, matrix.beside[matrix.size] = norm; });

    // Once next to nothing is left of the vector, a further step would divide by it.
    if (++matrix.size < smaller(next_check, most_steps) && norm > 1e-6) continue;
    radius = matrix.largest_eigenvalue(team, radius, largest_degree);
    if (matrix.excludes(radius * (1 + kRadiusTolerance), nodes)) return static_cast<float>(radius);
    next_check = matrix.size + 2 + matrix.size / 16;
  }
  return undefined();
}

}  // namespace gpusample
