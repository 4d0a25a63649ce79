"""One seed, one result."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpusample
from gpusample._backends.reference.stream import Stream, below
from gpusample._base import extension
from gpusample._base.seed import Seed

from support.graphs import (
    KARATE,
    LESMIS,
    assert_realize,
    assert_same,
    drawn,
    graphical_sequences,
    small_sequences,
    tight_sequences,
)
from support.processes import ctrl_c_soon


def assert_backends_agree(sequences, n, method):
    compiled, plain = (
        gpusample.sample_many(sequences, n, method=method, rng=5, backend=backend)
        for backend in ("cpu", "numpy")
    )
    for found, expected, degrees in zip(compiled, plain, sequences, strict=True):
        assert_same(found, expected)
        assert_realize(found, degrees)


@pytest.mark.slow
def test_backends_agree_on_every_small_sequence(method):
    assert_backends_agree([d for nodes in range(1, 8) for d in small_sequences(nodes)], 3, method)


@settings(max_examples=60)
@given(degrees=st.one_of(graphical_sequences(), tight_sequences(40)))
def test_backends_agree_on_generated_sequences(degrees, method):
    assert_backends_agree([degrees], 2, method)


@pytest.mark.parametrize(
    "degrees",
    [
        LESMIS,
        drawn(1, 60, 0),
        drawn(2, 400, 1.9),
        drawn(3, 1500, 2.3),
        [400, 350] + [1] * 500 + [2] * 200,
    ],
    ids=["lesmis", "dense", "skewed", "long", "giants"],
)
def test_backends_agree_on_hard_sequences(degrees, method):
    assert_backends_agree([degrees], 2, method)


def test_the_kernel_draws_numpys_philox_stream():
    nodes = 2000
    words = np.random.Philox(7).random_raw(nodes).view(np.uint32).tolist()
    waiting, expected = list(range(nodes)), []
    while waiting:
        hub = waiting.pop(0)
        pick = words.pop(0) * len(waiting) >> 32
        expected.append([hub, waiting[pick]])
        waiting[pick] = waiting[-1]
        waiting.pop()
    assert gpusample.sample([1] * nodes, rng=7, backend="cpu").edges[0].tolist() == expected


def test_bounded_integers_refuse_the_words_that_would_bias_them():
    assert below(3, [0, 2**32 - 1]) == 2
    assert below(4, [0, 2**32 - 1]) == 0


def test_the_kernel_refuses_the_same_words(method):
    # Among this many nodes, about one word in 3,000 is refused.
    links, leaves = 30_000, 3_000_000
    stream, waiting, expected = Stream(Seed.of(1), 0, 0), list(range(1, leaves + 1)), []
    for edge in range(links):
        if method == "guided":
            pick = stream.label(edge, len(waiting))
        else:
            while (pick := stream.below(leaves)) >= len(waiting):
                pass
        expected.append(waiting[pick])
        waiting[pick] = waiting[-1]
        waiting.pop()
    samples = gpusample.sample([links] + [1] * leaves, method=method, rng=1, backend="cpu")
    assert samples.edges[0, :links, 1].tolist() == expected


def test_threads_batches_and_counts_change_nothing(method):
    whole = gpusample.sample(LESMIS, 300, method=method, rng=3, threads=1)
    assert_same(gpusample.sample(LESMIS, 300, method=method, rng=3, threads=7), whole)
    assert np.array_equal(
        gpusample.sample(LESMIS, 20, method=method, rng=3).edges, whole.edges[:20]
    )
    for size in (None, 1, 37):
        batches = list(gpusample.iter_samples(LESMIS, 300, method=method, rng=3, batch_size=size))
        assert np.array_equal(np.concatenate([batch.edges for batch in batches]), whole.edges)
        assert batches[1].first_sample == len(batches[0])
    weights_only = gpusample.sample(LESMIS, 300, method=method, rng=3, edges=False)
    assert weights_only.edges is None
    assert np.array_equal(weights_only.log_weights, whole.log_weights)


def test_a_sequence_does_not_depend_on_its_neighbours(method):
    both = gpusample.sample_many([KARATE, KARATE], 5, method=method, rng=1)
    assert_same(both[0], gpusample.sample(KARATE, 5, method=method, rng=1))
    assert_same(both[1], gpusample.sample_many([[], KARATE, LESMIS], 5, method=method, rng=1)[1])
    assert not np.array_equal(both[0].edges, both[1].edges)


def test_rows_are_hubs_of_largest_residual_degree(method):
    left = np.array(LESMIS)
    previous = None
    for hub, neighbour in gpusample.sample(LESMIS, method=method, rng=1).edges[0]:
        if hub != previous:
            assert previous is None or left[previous] == 0
            assert left[hub] == left.max()
        left[[hub, neighbour]] -= 1
        previous = hub


def test_every_kind_of_seed():
    seven = gpusample.sample(KARATE, 2, rng=7)
    assert_same(gpusample.sample(KARATE, 2, rng=np.random.SeedSequence(7)), seven)
    assert_same(gpusample.sample(KARATE, 2, rng=np.uint8(7)), seven)
    assert_same(gpusample.sample(KARATE, 2, rng=[7]), seven)
    generator = np.random.default_rng(1)
    first, second = (gpusample.sample(KARATE, 2, rng=generator) for _ in range(2))
    assert_same(first, gpusample.sample(KARATE, 2, rng=np.random.default_rng(1)))
    children = [gpusample.sample(KARATE, 2, rng=s) for s in np.random.SeedSequence(7).spawn(2)]
    fresh = gpusample.sample(KARATE, 2)
    assert_same(gpusample.sample(KARATE, 2, rng=fresh.seed), fresh)
    assert len({s.edges.tobytes() for s in (seven, first, second, fresh, *children)}) == 6


@pytest.mark.parametrize("threads", [1, 2])
def test_a_signal_interrupts_the_engine(threads):
    # Hours of work in one call. The timer's thread can run only if the engine lets go of the GIL.
    degrees = np.full(10**6, 100)
    with pytest.raises(KeyboardInterrupt), ctrl_c_soon():
        gpusample.sample(degrees, 10**4, edges=False, threads=threads, backend="cpu")


def test_a_missing_engine_is_announced_and_changes_nothing(monkeypatch):
    expected = gpusample.sample(KARATE, 3, rng=1)
    monkeypatch.setattr(extension, "engine", None)
    with pytest.warns(gpusample.BackendWarning, match="slow NumPy backend"):
        assert_same(gpusample.sample(KARATE, 3, rng=1), expected)
    with pytest.raises(ValueError, match='"cpu" is unavailable'):
        gpusample.sample(KARATE, backend="cpu")
