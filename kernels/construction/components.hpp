// The components that some edges make, by union-find.
#pragma once

#include "../teams/portable.hpp"

namespace gpusample {

struct Components {
  i32* parent;  // by node; minus its component's size at a root, so -1 at first

  GPUSAMPLE_FN i32 root(i32 node) const {
    while (parent[node] >= 0) {
      if (parent[parent[node]] >= 0) parent[node] = parent[parent[node]];
      node = parent[node];
    }
    return node;
  }

  GPUSAMPLE_FN i32 size_at(i32 node) const { return -parent[root(node)]; }

  // False if they were joined already.
  GPUSAMPLE_FN bool join(i32 one, i32 other) const {
    one = root(one), other = root(other);
    if (one == other) return false;
    const i32 kept = parent[one] <= parent[other] ? one : other;
    parent[kept] = parent[one] + parent[other];
    parent[one + other - kept] = kept;
    return true;
  }
};

}  // namespace gpusample
