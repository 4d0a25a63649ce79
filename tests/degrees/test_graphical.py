from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpusample

from support.graphs import realizations, small_sequences, sorted_sequences, tight_sequences

A004251 = [1, 2, 4, 11, 31, 102, 342, 1213, 4361, 16016]


@pytest.mark.parametrize("nodes", [*range(1, 10), pytest.param(10, marks=pytest.mark.slow)])
def test_counts_of_graphical_sequences_match_the_oeis(nodes):
    assert sum(map(gpusample.is_graphical, sorted_sequences(nodes))) == A004251[nodes - 1]


@given(st.lists(st.integers(0, 12), max_size=16))
def test_agrees_with_networkx(degrees):
    assert gpusample.is_graphical(degrees) is nx.is_graphical(degrees)


@given(tight_sequences(40), st.data())
def test_agrees_with_networkx_at_the_boundary(degrees, data):
    gains, loses = (data.draw(st.integers(0, len(degrees) - 1)) for _ in range(2))
    moved = np.array(degrees)
    moved[gains] += 1
    moved[loses] = abs(moved[loses] - 1)
    assert gpusample.is_graphical(moved) is nx.is_graphical(moved.tolist())


@pytest.mark.parametrize(
    ("degrees", "reason"),
    [
        ([1, 1, 1], "the degrees sum to 3, which is odd"),
        ([2, 0, 0], "a node has degree 2, but 0 other nodes have a positive degree"),
        ([10**18, 2], f"a node has degree {10**18}, but only 1 other node has a positive degree"),
        ([3, 3, 1, 1], "the 2 largest degrees sum to 6, but the other nodes leave room for only 4"),
        (
            [5, 5, 4, 2, 1, 1],
            "the 3 largest degrees sum to 14, but the other nodes leave room for only 10",
        ),
        ([2, 2, 2], None),
    ],
)
def test_says_why(degrees, reason):
    assert gpusample.why_not_graphical(degrees) == reason


@pytest.mark.parametrize("nodes", range(2, 7))
def test_star_constraint_matches_brute_force(nodes):
    for degrees in small_sequences(nodes):
        graphs = realizations(degrees)
        for hub in range(nodes):
            others = [node for node in range(nodes) if node != hub]
            for forbidden in (*combinations(others, 1), *combinations(others, 2)):
                banned = {tuple(sorted((hub, node))) for node in forbidden}
                possible = any(not graph & banned for graph in graphs)
                assert gpusample.is_graphical(degrees, hub=hub, forbidden=forbidden) is possible


def test_star_constraint_takes_names():
    path = {"a": 1, "b": 2, "c": 2, "d": 1}
    assert gpusample.is_graphical(path, hub="a", forbidden=["b"])
    assert not gpusample.is_graphical(path, hub="b", forbidden=["c"])
    with pytest.raises(ValueError, match="no node 'e'"):
        gpusample.is_graphical(path, hub="e")
