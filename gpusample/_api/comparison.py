"""A network's statistics against those of all graphs with its degrees."""

from concurrent.futures import Executor
from typing import Any, Unpack

from .._base.defaults import DefaultInt
from .._base.errors import one_of
from .._base.progress import Progress, reporting
from .._base.types import PathLike
from .._comparison.null_tests import ALTERNATIVES
from .._comparison.procedure import run_comparison
from .._comparison.report import Comparison
from .._comparison.stored_nulls import as_stored
from .._readers.protocol import ReadOptions
from .._results.samples import Samples
from .._runs.executors import as_executor
from .._runs.options import SamplingOptions
from .._statistics.columns import Statistics

_SAMPLES = DefaultInt(1000)


class CompareOptions(SamplingOptions, ReadOptions, total=False):
    """With the options of `read_network`."""


def compare(
    network: Any,
    n: int = _SAMPLES,
    *,
    statistics: Statistics | None = None,
    rows: Any = None,
    graph: str = "edges",
    edge_weights: str | None = None,
    alternative: str = "two-sided",
    samples: Samples | PathLike | None = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Test a network's statistics against `n` graphs with the same degrees, in bounded memory.

    Parameters
    ----------
    network : a path, or anything else that `read_network` takes
    statistics : built-in names, or functions as for `Samples.estimate`
        A function may return a number, an array, a mapping, a Series or a DataFrame, and sees the
        node attributes on every graph. By default, a set that suits the kind of graph.
    rows : names or indices of a matrix's rows, a truth value for each, or a file with one a line
        "cooccurrence" and "backbone" test only the pairs among these, against the null of the whole
        matrix. The first is then the default statistic.
    graph : "edges", "networkx", "igraph" or "scipy"
        What a function is given. Edges are sorted, and undirected ones are (low, high).
    edge_weights : "strengths", "shuffle" or "drop"
        As for `sample`. Where weights are kept, the weighted statistics join the default set.
        With "strengths", controls then measure each statistic's `bias` on pure noise.
    alternative : "two-sided", "greater" or "less"
        What `p_value` and `p_adjusted` test: "greater" is that the network's value is high.
    samples : Samples, or the path of a file
        Null graphs that were drawn earlier, in place of new ones: all of them, or the first `n`.
    executor : concurrent.futures.Executor, or a Dask Client
        Have its workers draw and measure, by default with one thread each. They return only sums.
    progress : bool or callable
        As for `sample_to_file`.
    **options
        Those of `sample` and of `read_network`.
    """
    one_of("alternative", alternative, ALTERNATIVES)
    executor, stored = as_executor(executor), None if samples is None else as_stored(samples)
    given = {**options} if edge_weights is None else {**options, "edge_weights": edge_weights}
    with reporting(progress) as report:
        return run_comparison(
            network, n, statistics, rows, graph, alternative, stored, executor, report, given
        )
