"""Small jobs on which two backends must agree."""

from dataclasses import replace

import numpy as np

from .._base.seed import Seed
from .._base.types import Floats
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees, EdgeTypes
from .._degrees.networks import Network, degrees_of, with_types
from .._degrees.sequences import Sequences
from .._jobs.job import TABULATED, THRESHOLDS, Job
from .._jobs.model import Model
from .._jobs.parts import Request
from .._jobs.run import Run
from .._models.connected import Connected
from .._models.pair_rules import LinkOdds, Required
from .._models.typed_links import Reciprocal, Typed
from .._statistics.columns import degree_entries
from .._statistics.survey import INEXACT, SURVEYED, Survey
from .packing import Pack, Task, records_of_graphs
from .protocol import Backend
from .tabulated.proposal import proposal_for

_SEED = Seed((2010, 10012), None)


def random_degrees(strengths: Floats, kind: str = UNDIRECTED) -> Degrees:
    """Of a graph whose links have odds strengths[i] * strengths[j], so surely graphical."""
    odds = np.outer(strengths, strengths)
    links = _SEED.philox(0, 0, 0).random_raw(odds.shape) / 2.0**64 < odds / (1 + odds)
    if kind == UNDIRECTED:
        links = np.triu(links, 1)
        return Degrees(links.sum(axis=0) + links.sum(axis=1))
    links = links[::2] if kind == BIPARTITE else links & ~np.eye(len(links), dtype=bool)
    return Degrees(np.append(links.sum(axis=1), links.sum(axis=0)), None, kind, len(links))


def _model(sequences: list[Degrees], connected: bool = False) -> Model:
    return (Connected if connected else Model)(Sequences.of(sequences))


def sparse_job(method: str, nodes: int) -> Job:
    return Job(_model([random_degrees(np.full(nodes, 2 / nodes**0.5))]), 1, method, Seed.of(0))


def probe_job(
    method: str, kind: str = UNDIRECTED, edges: bool = True, connected: bool = False
) -> Job:
    """A ragged batch that reaches every kind of draw: sparse, skewed, giant hubs, and tight."""
    strengths = [
        np.full(150, 0.15),
        2.5 / np.arange(1, 121) ** 0.7,
        np.append([100, 30], np.full(140, 0.02)),
        1.35 ** np.arange(-12.0, 12),
        np.zeros(2),
        np.append(1000, np.full(7, 0.5)),
    ]
    sequences = [random_degrees(own, kind) for own in strengths]
    if connected:
        linked = [sequence.values[sequence.values > 0] for sequence in sequences[:4]]
        ring, often_drawn_again = np.full(9, 2), np.r_[3, 3, 3, 1, [2] * 30]
        sequences = [Degrees(values) for values in (*linked, ring, often_drawn_again)]
    return Job(_model(sequences, connected), 2, method, _SEED, edges)


def rejecting_job(method: str, kind: str, connected: bool) -> Job:
    """One small sequence twice: under a threshold that rejects most, and one that many pass."""
    nodes, count = {UNDIRECTED: (6, 70), DIRECTED: (10, 216), BIPARTITE: (8, 90)}[kind]
    degrees = Degrees(np.full(nodes, 2), None, kind, nodes // 2 * (kind != UNDIRECTED))
    plan = {THRESHOLDS: np.array([[np.log(3 * count), 0.3, 0], [np.log(count), 0.8, 0]])}
    return Job(_model([degrees] * 2, connected), 3, method, _SEED, plan=plan)


def dense_job(kind: str, samples: int = 1) -> Job:
    """For the tabulated method, with forced edges and dead ends, and bands that leave some out."""
    strengths = np.append(1.6 ** np.arange(-9.0, 9), [1e-9, 1e9, *[1] * 16])
    return Job(_model([random_degrees(strengths, kind)]), samples, TABULATED, _SEED)


def _ruled_job() -> Job:
    """With every rule that the kernel knows: mutual links, types, odds and a required pair."""
    generator, nodes = np.random.default_rng(42), 12
    edges = np.argwhere((generator.random((nodes, nodes)) < 0.4) & ~np.eye(nodes, dtype=bool))
    types = EdgeTypes("", (0, 1), (generator.random(len(edges)) < 0.2).astype(np.int32))
    network = with_types(Network(nodes, edges.astype(np.int32), kind=DIRECTED), types)
    options = {"required": edges[:2], "link_odds": 0.5 + generator.random((nodes, nodes))}
    request = Request(options, Sequences.of([degrees_of(network)]), network)
    for rule in Typed, Reciprocal, Required, LinkOdds:
        request = request._replace(base=rule.of(request))
    return Job(request.base, 3, TABULATED, _SEED)


def _tabulated_jobs() -> list[Job]:
    """More samples than a warp has threads, in the last job under a threshold that rejects most."""
    jobs = [dense_job(kind, 40 if kind == UNDIRECTED else 3) for kind in KINDS]
    small = _model([Degrees(np.full(6, 2))])
    plan = {THRESHOLDS: np.array([[np.log(3 * 70), 0.3, 0]])}
    return [*jobs, _ruled_job(), Job(small, 70, TABULATED, _SEED, plan=plan)]


def probe_jobs(method: str, kind: str) -> list[Job]:
    """All that one kernel can be asked for."""
    if method == TABULATED:
        return _tabulated_jobs()
    can_connect = (method, kind) == ("guided", UNDIRECTED)
    jobs = [probe_job(method, kind, connected=flag) for flag in (False, True)[: 1 + can_connect]]
    return [*jobs, rejecting_job(method, kind, can_connect)]


def star_job(method: str, kind: str, degree: int, labels: int) -> Job:
    """One hub among leaves: the least work that uses tables and labels of these sizes."""
    leaves = np.ones(max(degree, labels - 3), np.int64)
    if kind == UNDIRECTED:
        star = Degrees(np.r_[degree, leaves, leaves[: (len(leaves) + degree) % 2]])
    else:
        pairs = np.ones((len(leaves) - degree) // 2, np.int64)
        rows, columns = np.r_[degree, pairs], np.r_[0, pairs, leaves[:degree]]
        rows = np.r_[rows, [0] * degree] if kind == DIRECTED else rows
        star = Degrees(np.r_[rows, columns], None, kind, len(rows))
    return Job(_model([star]), 1, method, _SEED)


def whole_task(job: Job) -> tuple[Task, Run]:
    pack, run = Pack(job.sequences, 0, len(job.sequences)), Run.empty(job, 0, job.total)
    if job.method != TABULATED:
        return Task.of(pack, *job.locate(0, job.total), run), run
    run.outputs = {"attempts": np.empty(job.total, np.int64)}
    tables = proposal_for(job.sequences.sequence(0), "a probe", job.model.rules).tables
    return Task.of(pack, *job.locate(0, job.total), run)._replace(tables=tables), run


def draw(backend: Backend, job: Job) -> Run:
    task, run = whole_task(job)
    backend.run(task)
    return run


def survey_for(run: Run) -> Survey:
    """Of all the statistics that a survey has."""
    job, sequences = run.job, run.job.sequences
    graphs = records_of_graphs(sequences, *job.locate(run.start, run.stop))
    return Survey.of(SURVEYED, degree_entries(sequences), run.edges, graphs, job.seed)


def probe_survey(host: Backend) -> Survey:
    return survey_for(draw(host, replace(probe_job("classic"), samples=1)))


def survey_disagreement(found: Survey, expected: Survey) -> str | None:
    for name in expected.columns:
        own, wanted, allowed = found.values_of(name), expected.values_of(name), INEXACT.get(name, 0)
        if not np.allclose(own, wanted, allowed, allowed, equal_nan=True):
            return f"{name} differs"
    return None


def disagreement(found: Run, expected: Run) -> str | None:
    if wrong := int((found.edges != expected.edges).any(axis=1).sum()):
        return f"{wrong} of {len(expected.edges)} edges differ"
    if not np.array_equal(*(run.outputs.get("attempts", ()) for run in (found, expected))):
        return "the numbers of attempts differ"
    if not np.allclose(found.log_weights, expected.log_weights, rtol=1e-12, atol=1e-9):
        gap = abs(found.log_weights - expected.log_weights).max()
        return f"log-weights differ by up to {gap:g}"
    return None
