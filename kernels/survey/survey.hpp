// A survey: the statistics that the team which drew a graph can take of it, from one adjacency
// structure. gpusample/_statistics/survey.py writes its records, and plain_survey.py restates it.
#pragma once

#include "clusters.hpp"
#include "cores.hpp"
#include "sampled_paths.hpp"
#include "spectrum.hpp"
#include "triangles.hpp"

namespace gpusample {

// Those of one pass are together, and each group needs what the ones before it do.
enum Statistic {
  kComponents,
  kLargestComponent,
  kConnected,
  kPercolation,
  // the degrees
  kAssortativity,
  kNeighborDegree,
  // the trunk, with the neighbours above each node
  kTriangles,
  kTransitivity,
  kAverageClustering,
  kClusteringByDegree,
  // all neighbours
  kDegeneracy,
  kCoreSizes,
  kSpectralRadius,
  kSampledPathLength,
  kStatistics
};

struct SurveyPlan {
  i64 columns[kStatistics];  // where each begins in a graph's row of values; -1 if it is not wanted
  i64 degree_entries;        // of an array that is indexed by degree
  i64 most_steps;            // towards the spectral radius

  GPUSAMPLE_FN bool wants(i32 first, i32 last) const {
    while (first <= last && columns[first] < 0) ++first;
    return first <= last;
  }
};

struct GraphRecord {
  i64 edge_offset, edges, nodes;
  i64 sequence, sample;  // enter the generator's counter
};

template <class Team>
class Survey {
 public:
  GPUSAMPLE_FN Survey(Team& team, const SurveyPlan& plan, const Edge* edges,
                      const GraphRecord& record, const u64* key, double* values)
      : team_(team),
        plan_(plan),
        graph_{edges + record.edge_offset, record.edges, static_cast<i32>(record.nodes)},
        generator_{
            {key[0], key[1]}, static_cast<u64>(record.sequence), static_cast<u64>(record.sample)},
        values_(values) {}

  // False if a degree is too large for the plan, as in a damaged file.
  GPUSAMPLE_FN bool take(Arena arena) {
    if (plan_.wants(kComponents, kPercolation)) measure_clusters(arena);
    if (!plan_.wants(kAssortativity, kSampledPathLength)) return true;
    graph_.count_degrees(team_, arena);
    if (graph_.largest_degree >= plan_.degree_entries) return false;
    if (plan_.wants(kAssortativity, kClusteringByDegree)) count_classes(arena);
    if (plan_.wants(kAssortativity, kNeighborDegree)) measure_mixing(arena);
    if (!plan_.wants(kTriangles, kSampledPathLength)) return true;
    trunk_.build(team_, arena, graph_, plan_.wants(kDegeneracy, kSampledPathLength));
    if (plan_.wants(kTriangles, kClusteringByDegree)) measure_clustering(arena);
    if (plan_.wants(kDegeneracy, kCoreSizes)) measure_cores(arena);
    if (wants(kSpectralRadius)) {
      const i32 steps = static_cast<i32>(plan_.most_steps);
      put(kSpectralRadius, spectral_radius(team_, trunk_, graph_.largest_degree, arena, steps));
    }
    if (wants(kSampledPathLength)) {
      team_.barrier();  // the tridiagonal matrix may still be read
      const Chance chance(generator_, Chance::kOfSources);
      put(kSampledPathLength, sampled_path_length(team_, trunk_, graph_.nodes, arena, chance));
    }
    return true;
  }

 private:
  GPUSAMPLE_FN bool wants(Statistic statistic) const { return plan_.columns[statistic] >= 0; }

  GPUSAMPLE_FN void put(Statistic statistic, double value, i32 entry = 0) const {
    if (wants(statistic) && team_.rank() == 0) values_[plan_.columns[statistic] + entry] = value;
  }

  // value(k) up to this graph's largest degree, and undefined beyond.
  template <class Value>
  GPUSAMPLE_FN void put_by_degree(Statistic statistic, Value value) const {
    if (!wants(statistic)) return;
    double* const entries = values_ + plan_.columns[statistic];
    share_out(team_, 0, static_cast<i32>(plan_.degree_entries),
              [&](i32 k) { entries[k] = k <= graph_.largest_degree ? value(k) : undefined(); });
  }

  // The sum of term(k, the nodes of degree k) over the degrees that some node has.
  template <class Term>
  GPUSAMPLE_FN double sum_by_degree(Term term) const {
    double sum = 0;
    share_out(team_, 0, graph_.largest_degree + 1, [&](i32 k) {
      if (class_sizes_[k] > 0) sum += term(k, static_cast<double>(class_sizes_[k]));
    });
    return add_up(team_, sum);
  }

  GPUSAMPLE_STAGE void measure_clusters(Arena arena) const {
    Clusters<Team> clusters(team_, arena, graph_.nodes);
    if (wants(kPercolation)) {
      percolate(
          team_, graph_, arena, Chance(generator_, Chance::kOfEdges), clusters,
          [&](i32 step) { put(kPercolation, ratio(clusters.largest(), graph_.nodes), step); });
    } else {
      clusters.add_all(team_, graph_);
    }
    const double components = static_cast<double>(clusters.count(team_));
    put(kComponents, components);
    put(kLargestComponent, clusters.largest());
    put(kConnected, components == 1);
  }

  // The next barrier completes it.
  GPUSAMPLE_FN void count_classes(Arena& arena) {
    i32* const sizes = class_sizes_ = take_zeros<i32>(team_, arena, graph_.largest_degree + 1);
    share_out(team_, 0, graph_.nodes, [&](i32 node) { team_.add(sizes[graph_.degrees[node]], 1); });
  }

  GPUSAMPLE_STAGE void measure_mixing(Arena arena) const {
    i64* const sums = take_zeros<i64>(team_, arena, graph_.largest_degree + 1);
    share_edges(team_, 0, graph_.edge_count, [&](i64 index) {
      const Edge edge = graph_.edges[index];
      const i64 one = graph_.degrees[edge.hub], other = graph_.degrees[edge.neighbour];
      team_.add(sums[one], other);
      team_.add(sums[other], one);
    });
    const double stubs = 2 * static_cast<double>(graph_.edge_count);
    const double mean = sum_by_degree([](i32 k, double size) { return size * k * k; }) /
                        larger(stubs, 1.0);  // of the degree at a stub
    const auto sum = [&](i32 k) { return static_cast<double>(sums[k]); };
    put_by_degree(kNeighborDegree, [&](i32 k) {
      return ratio(sum(k), static_cast<double>(class_sizes_[k]) * larger(k, 1));
    });
    // Degrees are centred on a whole number, so that graphs with one sum of products tie exactly.
    const double centre = floor(mean + 0.5);
    const double products = sum_by_degree(
        [&](i32 k, double size) { return (k - centre) * (sum(k) - centre * k * size); });
    const double variance =
        sum_by_degree([&](i32 k, double size) { return size * k * (k - mean) * (k - mean); });
    put(kAssortativity, ratio(products - stubs * (mean - centre) * (mean - centre), variance));
  }

  // A node of degree 0 or 1 has a clustering of 0, as in networkx.
  GPUSAMPLE_FN void measure_clustering(Arena arena) const {
    i64* const corners = take_zeros<i64>(team_, arena, graph_.largest_degree + 1);
    count_corners(team_, trunk_, arena, corners);
    const auto wedges = [](i32 k) { return 0.5 * k * (k - 1); };
    const auto closed = [&](i32 k, double = 0) { return static_cast<double>(corners[k]); };
    const auto local = [&](i32 k, double = 0) { return closed(k) / larger(wedges(k), 1.0); };
    put_by_degree(kClusteringByDegree, [&](i32 k) { return ratio(local(k), class_sizes_[k]); });
    const double all_closed = sum_by_degree(closed);
    const double all_wedges = sum_by_degree([&](i32 k, double size) { return size * wedges(k); });
    put(kTriangles, all_closed / 3);
    put(kTransitivity, all_closed / larger(all_wedges, 1.0));
    put(kAverageClustering, ratio(sum_by_degree(local), graph_.nodes));
  }

  GPUSAMPLE_FN void measure_cores(Arena arena) const {
    put_by_degree(kCoreSizes, [](i32) { return 0.0; });
    const auto found = [&](i32 k, i32 size) { put(kCoreSizes, size, k); };
    const i32 has_edge = graph_.edge_count > 0;
    put(kDegeneracy, larger(peel_cores(team_, trunk_, arena, found), has_edge));
    found(0, graph_.nodes);
    if (has_edge) found(1, graph_.nodes - trunk_.isolated);
  }

  Team& team_;
  const SurveyPlan& plan_;
  Graph graph_;
  Trunk trunk_{};
  Generator generator_;
  double* values_;
  i32* class_sizes_ = nullptr;  // the nodes of each degree
};

}  // namespace gpusample
