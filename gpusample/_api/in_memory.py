"""The functions that sample into memory."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any, Never, Unpack

from .._backends.choice import one_device
from .._base.errors import whole_number
from .._degrees.ensemble import Ensemble
from .._jobs.run import Run
from .._readers.sources import each_of
from .._results.many_sequences import SampleSet
from .._results.samples import Samples
from .._results.summary import Summary, summarize_job
from .._runs.driver import Driver
from .._runs.options import Options
from .._runs.planning import plan_job
from .._runs.steps.equal_weights import DEFAULT_DISTANCE
from .._runs.streams import plan_jobs
from .._statistics.columns import Statistics

if TYPE_CHECKING:
    from .._backends.cuda.device import Device


def sample(
    degrees: Any,
    n: int = 1,
    *,
    method: str = "auto",
    rng: Any = None,
    backend: str = "auto",
    edges: bool = True,
    threads: int | None = None,
    unweighted: bool = False,
    max_distance: float = DEFAULT_DISTANCE,
    kind: str | None = None,
    connected: bool | str = False,
    within: Any = None,
    forbidden: Any = None,
    required: Any = None,
    link_odds: Any = None,
    reciprocity: bool = False,
    edge_types: Any = None,
    multigraph: bool = False,
    keep: str = "degrees",
    edge_weights: str | None = None,
    effort: float = 1,
    statistics: Statistics | None = None,
    graph: str = "edges",
    **others: Never,  # the keywords of any model or step that is added to the table
) -> Samples:
    """Draw independent simple graphs with exactly these degrees, each with its importance weight.

    The graphs are not uniform, but their weighted averages are those over all realizations.
    Sample i depends only on the degrees, the method, the seed and i. The time is close to linear
    in the number of edges.

    Parameters
    ----------
    degrees : integers, a mapping from node to degree, `Directed`, `Bipartite`, or a network
        In any order, zeros allowed. Node i is position i. A network is a `Network`, a networkx or
        igraph graph, a matrix, or a pandas table of edges.
    n : int
        How many graphs.
    method : "auto", "guided", "tabulated" or "classic"
        "guided" and "tabulated" have nearly equal weights. "auto" takes the second for one small,
        dense sequence, where it is faster. "classic" is the 2010 algorithm exactly.
    rng : None, int, SeedSequence or Generator
    backend : "auto", "cpu", "numpy", "cuda", or "cuda:0,2" to choose devices
    edges : bool
        False keeps only the log-weights, and the values of any `statistics`.
    threads : int, optional
        By default, the cores that this process may use.
    unweighted : bool
        Draw equal-weight graphs, by rejection on the weights.
    max_distance : float
        For equal-weight graphs, the estimated total-variation distance from uniform to allow.
    kind : "undirected", "directed" or "bipartite", optional
        How to take a network, if it does not say so itself.
    connected : bool or "strongly"
        Draw only connected graphs. For digraphs, True means weakly.
    within : a node attribute, "degree", a label for each node, or a mapping from node to label
        Every node of a network also keeps its number of links to each group. A matrix takes a pair:
        the rows' labels and the columns', where None is one group.
    forbidden, required : a list of pairs, a boolean matrix, a graph, or a file of either
        Pairs that no graph links, and that all do. A pair is two names, or else two indices into
        the matrix of `to_scipy`. `forbidden="missing"` takes the NaN entries of a network's matrix.
    link_odds : a matrix
        A graph's chance is proportional to the product of its links' entries.
    reciprocity : bool
        Every node of a digraph also keeps its number of mutual links.
    edge_types : an edge attribute or a column, "sign", or a label for each edge
        Every node of a network also keeps its number of links of each type.
    multigraph : bool
        Match the stubs uniformly, and keep any loops and repeated edges. A network's weights are
        then counts. For a table this is Fisher's law. The samples have equal weights.
    keep : "degrees", "rows", "columns", "out", "in" or "edges"
        Any but the first keeps only one side's degrees, or the number of edges. The samples have
        equal weights. With `multigraph`, each counted individual moves by itself.
    edge_weights : "strengths", "shuffle" or "drop"
        The first two assign a network's own weights to each graph: by annealing, so that each node
        nearly keeps its strength, or at random. By default they are dropped, with a warning.
    effort : float
        Scales the length of the annealing.
    statistics : built-in names or functions, or a mapping from a name to either
        Each graph is measured as it is drawn. `values` and `estimate` then take these names.
    graph : "edges", "networkx", "igraph" or "scipy"
        What a function is given.

    Raises
    ------
    NotGraphicalError
        If no simple graph has these degrees, and obeys these rules.

    Examples
    --------
    >>> import gpusample
    >>> samples = gpusample.sample([3, 2, 2, 2, 3], 100, rng=7)
    >>> samples.edges.shape
    (100, 6, 2)
    """
    if isinstance(degrees, Ensemble):
        raise ValueError("an ensemble has many sequences: use gpusample.sample_many")
    given, defaults = locals(), sample.__kwdefaults__ or {}
    options: Any = {name: given[name] for name, own in defaults.items() if given[name] is not own}
    options |= others
    return Samples(Driver(plan_job(degrees, n, options, lone=True), options).draw_all(), 0)


def sample_many(
    sequences: Ensemble | Iterable[Any], n: int = 1, **options: Unpack[Options]
) -> SampleSet:
    """Draw `n` graphs for each sequence of an `Ensemble`, or of a list. Options are `sample`'s."""
    is_ensemble = isinstance(sequences, Ensemble)
    source = sequences if is_ensemble else each_of(sequences, options.get("kind"))
    return SampleSet(Driver(plan_job(source, n, options), options).draw_all())


def iter_samples(
    source: Any,
    n: int,
    *,
    batch_size: int | None = None,
    on_device: bool = False,
    **options: Unpack[Options],
) -> Iterator[Samples]:
    """Draw `n` graphs per sequence in batches, in bounded memory. Options are `sample`'s.

    `source` is one sequence or graph, a list or a generator of them, or an `Ensemble`. A generator
    is read as the batches are, and may be endless. Each batch holds samples of one sequence:
    `batch_size` at most, or by default as many as suit the backend.

    With `on_device`, a batch's `edges` stay on one GPU as a CuPy array, which PyTorch and cuGraph
    take through DLPack. That is GPU 0, unless `backend` names another.
    """
    if batch_size is not None:
        batch_size = whole_number("batch_size", batch_size, 1)
    jobs, device = plan_jobs(source, n, options), None
    first = next(jobs)
    if on_device:
        device = one_device(options.get("backend", "auto"))
        options["backend"] = f"cuda:{device.number}"
    drivers = chain([Driver(first, options)], (Driver(job, options) for job in jobs))
    return (samples for own in drivers for samples in _by_sequence(own, batch_size, device))


def _by_sequence(
    driver: Driver, batch_size: int | None, device: "Device | None"
) -> Iterator[Samples]:
    job = driver.job
    if batch_size is None:
        spans = driver.spans(0, job.total)
    else:
        spans = (
            (start, min(start + batch_size, first + job.samples))
            for first in range(0, job.total, max(job.samples, 1))
            for start in range(first, first + job.samples, batch_size)
        )
    allocate = device.empty_edges if device and not job.needs_host else None
    for run in driver.fill(Run.empty(job, *span, allocate) for span in spans):
        if device and not allocate:
            run.edges = device.copy_of_edges(run.edges)
        for sequence in job.sequences_in(run.start, run.stop):
            yield Samples(run, sequence)


def summarize(source: Any, n: int, **options: Unpack[Options]) -> Summary:
    """Draw `n` samples per sequence and keep only the moments and histogram of their weights, and
    an estimate of each of the `statistics`.

    `source` is as for `iter_samples`. Options are `sample`'s.
    """
    options["edges"] = False
    driver = Driver(plan_job(source, n, options), options)
    return summarize_job(driver.job, driver.batches(0, driver.job.total))
