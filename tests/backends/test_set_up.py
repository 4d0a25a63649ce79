"""The extension's quick forms of a call's set-up, against the plain ones and outside truth."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from gpusample._base import extension
from gpusample._base.seed import Seed
from gpusample._degrees.graphical import table_of, tabulate

from support.graphs import sorted_sequences


@given(st.integers(0, 2**70))
@example(2**32 - 1)
@example(2**32)
@example(2**64 - 1)
@example(2**64)
def test_a_seed_gives_numpys_key(number):
    assert Seed.of(number).key == tuple(np.random.SeedSequence(number).generate_state(2, np.uint64))


@pytest.mark.parametrize("nodes", range(1, 8))
def test_both_forms_tabulate_just_the_graphical_sequences(nodes, monkeypatch):
    engine = extension.engine
    monkeypatch.setattr(extension, "engine", None)
    for sequence in sorted_sequences(nodes):
        degrees = np.array(sequence)
        quick, plain = np.frombuffer(engine.tabulate(degrees), np.int32), tabulate(degrees)
        assert nx.is_graphical(sequence) == (len(quick) > 0) == (not isinstance(plain, str))
        if len(quick):
            assert quick.tolist() == plain.tolist() == table_of(degrees).tolist()


@pytest.mark.parametrize("degrees", [[], [2, 2], [-1, 1, 0], [2**62, 0]])
def test_degrees_out_of_range_get_no_table(degrees):
    assert not extension.engine.tabulate(np.array(degrees, np.int64))


@given(st.lists(st.integers(0, 5), min_size=6))
def test_nodes_are_sorted_stably(degrees):
    nodes = np.empty(len(degrees), np.int32)
    extension.engine.sort_nodes(np.array(degrees), nodes)
    assert nodes.tolist() == sorted(range(len(degrees)), key=lambda node: -degrees[node])
