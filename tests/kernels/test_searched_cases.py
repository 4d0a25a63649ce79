"""The search of sequences, and the cases of overflow or uneven weights that have been found."""

import gzip
import math
import re

import numpy as np
import problems
import pytest
import search_sequences
from problems import Problem

import gpusample
from gpusample import Bipartite, Ensemble
from gpusample._backends.cpu import CpuBackend
from gpusample._backends.reference.class_count import count_terms
from gpusample._backends.reference.lower_laws import Binomial
from gpusample._backends.reference.node_model import Moments

from support.graphs import DATA, assert_same

pytestmark = pytest.mark.usefixtures("only_guided")


def problem_in(path):
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    return Problem.from_text(path.name.split(".")[1], text)


def each_file(folder, *marks):
    paths = sorted((DATA / folder).iterdir())
    return pytest.mark.parametrize("path", [pytest.param(p, id=p.name, marks=marks) for p in paths])


def assert_sound(problem, least_share, effort=1):
    rng = np.random.default_rng(1)
    found = search_sequences.weigh(problem, rng, effort)
    assert found.share >= least_share
    assert search_sequences.graph_fault(problem, rng) is None
    return found


@each_file("uneven")
def test_reported_cases_have_even_weights_and_the_right_count(path):
    problem = problem_in(path)
    found = assert_sound(problem, 0.7 if "tournament" in path.name else 0.8, effort=2)
    assert search_sequences.count_fault(problem, found, np.random.default_rng(2), 1) is None


@each_file("found", pytest.mark.slow)
def test_found_cases_have_even_weights(path):
    # The share of this one is about 0.75, which 40 samples cannot tell from the bound.
    assert_sound(problem_in(path), 0.7, effort=40 if "long-tournament" in path.name else 2)


@each_file("still-uneven", pytest.mark.slow)
def test_the_cases_that_are_still_uneven_give_sound_graphs(path):
    assert search_sequences.graph_fault(problem_in(path), np.random.default_rng(1)) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "uneven/five-rows.bipartite.txt",
        "uneven/survey-a.bipartite.txt",
        "uneven/dense-digraph.directed.txt",
        "found/twin-is-the-only-gap.directed.txt.gz",
        "found/mixed-loops.directed.txt.gz",
        "found/hubs-and-a-block.directed.txt.gz",
        "found/three-hubs.connected.txt.gz",
        "uneven/hubs-and-spokes.connected.txt",
        "found/core-and-leaves.undirected.txt.gz",
    ],
)
def test_backends_agree(name):
    problem = problem_in(DATA / name)
    runs = (
        gpusample.sample(problem.source, rng=1, backend=backend, **problem.options)
        for backend in ("cpu", "numpy")
    )
    assert_same(*runs)


@pytest.mark.slow
@pytest.mark.parametrize("index", range(100, 200))
def test_backends_agree_on_random_problems(index):
    problem = problems.draw(np.random.default_rng([77, index]), 60)
    runs = (
        gpusample.sample(problem.source, 2, rng=index, backend=backend, **problem.options)
        for backend in ("cpu", "numpy")
    )
    assert_same(*runs)


@pytest.mark.parametrize("columns", [3000, 20_000])
def test_wide_matrices_have_finite_weights(columns):
    rng = np.random.default_rng(columns)
    for _ in range(12):
        matrix = rng.random((5, columns)) < rng.uniform(0.1, 0.9, (5, 1))
        problem = Problem("bipartite", (matrix.sum(axis=1), matrix.sum(axis=0)))
        assert search_sequences.weigh(problem, rng).share >= 0.8


@pytest.mark.slow
def test_nearly_complete_digraphs_have_the_count_of_their_complements():
    """A node's only gap may be its twin, and the rest of its class must not seem as certain."""
    for index in range(60):
        rng = np.random.default_rng([9, index])
        nodes = rng.integers(12, 80)
        scores = np.add.outer(*(rng.normal(size=nodes) * rng.random() for _ in range(2)))
        matrix = rng.random(scores.shape) > rng.uniform(1, 6) / nodes * np.exp(scores)
        np.fill_diagonal(matrix, False)
        problem = Problem("directed", (matrix.sum(axis=1), matrix.sum(axis=0)))
        own, other = (search_sequences.weigh(each, rng) for each in (problem, problem.complement()))
        assert abs(own.log_count - other.log_count) < 4 * math.hypot(own.error, other.error), index


@pytest.mark.slow
def test_a_fit_does_not_take_messages_at_their_bounds_for_settled_ones():
    """Such a fit all but bars a link that half the graphs have, and the weights still look even."""
    problem = problem_in(DATA / "found/unsettled-messages.directed.txt.gz")
    own, other = (
        gpusample.sample(problem.source, n, method=method, rng=1, edges=False).log_count()
        for method, n in (("guided", 500), ("tabulated", 10_000))
    )
    assert abs(own.value - other.value) < 4 * math.hypot(own.stderr, other.stderr) < 0.12


def test_three_long_rows_have_their_exact_count():
    """Of the columns of sum 1, row i takes x_i; of those of sum 2, it misses 2000 - row i + x_i."""
    rows, each = np.array([2900, 1900, 1200]), 2000
    taken = np.argwhere(np.add.outer(*[np.arange(each + 1)] * 2) <= each)
    taken = np.column_stack([taken, each - taken.sum(axis=1)])
    missed = each - rows + taken
    counts = np.hstack([taken, missed])[(missed >= 0).all(axis=1)]
    log_factorials = np.array([math.lgamma(n + 1) for n in range(2 * each)])
    exact = np.logaddexp.reduce(2 * log_factorials[each] - log_factorials[counts].sum(axis=1))
    found = gpusample.sample(Bipartite(rows, [1, 2] * each), 2000, rng=1, edges=False).log_count()
    assert abs(found.value - exact) < 4 * found.stderr < 0.05


@pytest.mark.slow
def test_a_power_law_with_giant_hubs_has_finite_weights():
    ensemble = Ensemble.powerlaw(10**5, 2.0, sequences=100)
    assert np.isfinite(gpusample.sample_many(ensemble, 1, rng=1, edges=False).log_weights).all()


@pytest.mark.parametrize("first_ratio", [0.5, 1.01, 63.9, 64.1, 1e9])
@pytest.mark.parametrize("most", [63, 64, 65, 400, 5000])
def test_no_term_of_a_count_overflows(first_ratio, most):
    """A huge class above a nearly flat law: its count is Poisson's."""
    size = 10**9
    lower = Binomial(Moments(1e8, 5e7, 2.5e7, 1.25e7))
    _, terms, total = count_terms(size, first_ratio / size, 10**8, lower.neighbours, 0, most)
    assert math.isfinite(total) and math.isclose(sum(terms), total, rel_tol=1e-9)
    ideal = np.cumsum(np.log(first_ratio / np.arange(1, most + 1)))
    ideal = np.exp(np.append(0, ideal) - max(ideal.max(), 0))
    assert max(terms) / total == pytest.approx(ideal.max() / ideal.sum(), rel=0.01)


@pytest.mark.slow
def test_a_minute_of_the_search(capsys):
    command = ["--seed", "1", "--problems", "300", "--most-nodes", "300", "--climbs", "0"]
    assert search_sequences.main(command) == 0, capsys.readouterr().out


def test_the_search_climbs_from_the_worst_of_each_kind(capsys):
    assert search_sequences.main(["--problems", "32", "--most-nodes", "12", "--climbs", "1"]) == 0
    assert re.findall(r"^# climb\S+ (\w+)", capsys.readouterr().out, re.M) == list(problems.KINDS)


@pytest.mark.parametrize(
    ("plant", "said"),
    [
        (lambda run: run.log_weights.__iadd__(0.1), "but the exact one is"),
        (lambda run: run.log_weights.fill(np.nan), "not finite"),
        (lambda run: run.edges[:1].fill(0), "has a loop"),
        (lambda run: run.log_weights[::2].__isub__(9), "ln count"),
    ],
)
def test_the_search_finds_a_planted_fault_and_prints_its_file(plant, said, monkeypatch, capsys):
    draw = CpuBackend.run
    monkeypatch.setattr(CpuBackend, "run", lambda self, task: (draw(self, task), plant(task)))
    assert search_sequences.main(["--problems", "1", "--most-nodes", "7", "--climbs", "0"]) == 1
    heading, _, rest = capsys.readouterr().out.partition("\n")
    printed = Problem.from_text(heading.split()[2], rest.partition("\n\n")[0])
    drawn = problems.draw(np.random.default_rng([0, 0]), 7)
    assert said in heading and all(map(np.array_equal, printed.sides, drawn.sides))


@pytest.mark.parametrize("seed", range(12))
def test_a_printed_problem_is_a_file_that_gpusample_reads(seed, tmp_path, cli):
    problem = problems.draw(np.random.default_rng(seed), 40)
    (tmp_path / "problem.txt").write_text(problem.text())
    kind = ["--connected"] if problem.kind == "connected" else ["--kind", problem.kind]
    assert (
        cli(
            "sample",
            "problem.txt",
            "-n",
            1,
            "-o",
            "out.h5",
            "--no-header",
            "--format",
            "degrees",
            *kind,
        ).status
        == 0
    )
    degrees = gpusample.load(tmp_path / "out.h5").degrees
    assert np.array_equal(degrees.T.ravel(), np.concatenate(problem.sides))
