"""What the pictures of a comparison show."""

import io
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

import gpusample

from support.weighted import QUICKLY

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CLUB = nx.karate_club_graph()


@pytest.fixture
def drawn(monkeypatch, tmp_path):
    """Gives a comparison and its figure, laid out."""
    figures, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda own, *a, **k: figures.append(own) or save(own, *a, **k)
    )

    def draw(network, n, **options):
        result = gpusample.compare(network, n, **{"rng": 1} | options)
        result.plot(tmp_path / "a.png")
        return result, figures[-1]

    return draw


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "same degrees"),
        ({"connected": True}, "same degrees, connected"),
        ({"within": "club"}, "same degrees and links to groups"),
        ({"edge_weights": "shuffle"}, "same degrees, weights shuffled"),
        (QUICKLY | {"within": "club"}, "same degrees, links to groups and strengths"),
    ],
)
def test_the_legend_says_what_was_kept(options, words, drawn):
    stored = gpusample.sample(CLUB, 30, **{"rng": 1} | options)
    for how in (options, {"samples": stored}):
        _, figure = drawn(CLUB, 30, statistics="triangles", **how)
        assert [text.get_text() for text in figure.legends[0].texts] == [words, "observed"]


def test_a_rich_club_is_normalised_and_its_significant_k_are_marked(drawn):
    network = nx.gnm_random_graph(150, 400, seed=1)
    network.add_edges_from(nx.complete_graph(9).edges)
    result, figure = drawn(network, 1000, statistics={"renamed": "rich_club"})
    test, lines = result["renamed"], {line.get_label(): line for line in figure.axes[0].lines}
    np.testing.assert_allclose(lines["observed"].get_ydata(), test.observed / test.null_mean)
    marked = lines["adjusted p ≤ 0.05"].get_xdata()
    assert 0 < len(marked) < len(test.observed)
    assert marked.tolist() == np.flatnonzero(test.p_adjusted <= 0.05).tolist()


@pytest.mark.parametrize(
    "statistic", [nx.clustering, lambda graph: list(nx.clustering(graph).values())]
)
def test_no_line_joins_entries_that_have_no_order(statistic, drawn):
    _, figure = drawn(CLUB, 30, statistics=statistic, graph="networkx")
    lines = figure.axes[0].lines
    assert lines and all(line.get_linestyle() == "None" for line in lines)


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "named"), [(25, 25), (83, 83), (170, 150)])
def test_a_map_has_room_for_its_names(rows, named, drawn):
    links = np.argwhere(np.random.default_rng(1).random((rows, 40)) < 0.3)
    pairs = [(f"species {row}", f"site {column}") for row, column in links]
    _, figure = drawn(pairs, 30, kind="bipartite", statistics=["nodf", "cooccurrence"])
    (axis,) = (own for own in figure.axes if own.images)
    assert (f"{named} of {rows}" in axis.get_ylabel()) == (named < rows)
    for labels in (axis.get_xticklabels(), axis.get_yticklabels()):
        assert len({own.get_text() for own in labels if "species" in own.get_text()}) == named
        boxes = [own.get_window_extent() for own in labels]
        assert not any(one.overlaps(other) for one, other in pairwise(boxes))


def test_an_unreliable_result_says_so_in_its_picture(drawn):
    _, figure = drawn(CLUB, 30, method="classic")
    assert figure.get_supxlabel().startswith("unreliable: 30 samples are worth only")


def test_a_picture_goes_wherever_matplotlib_would_put_it(tmp_path):
    result = gpusample.compare(CLUB, 30, statistics="triangles")
    result.plot(buffer := io.BytesIO())
    result.plot(tmp_path / "bare")
    assert buffer.getvalue() == (tmp_path / "bare.png").read_bytes()
