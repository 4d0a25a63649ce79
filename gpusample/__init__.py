"""Independent, exactly weighted random graphs with a given degree sequence.

Start with `sample`. The method is that of Del Genio, Kim, Toroczkai and Bassler,
PLoS ONE 5(4): e10012 (2010).
"""

import importlib as _importlib
import typing as _typing

from ._base import former_modules as _former_modules

# Modules load on first use, which keeps `import gpusample` and `gpusample --help` quick. Each
# public class sets its `__module__` to this package, so that pickles do not name its module.
_NAMES = {
    "_api.comparison": "compare",
    "_api.in_memory": "iter_samples sample sample_many summarize",
    "_api.questions": "count is_graphical why_not_graphical",
    "_api.rewiring": "rewire",
    "_api.scaling": "scaling",
    "_api.sweep": "Scaling",
    "_api.to_file": "sample_to_file",
    "_base.errors": "BackendWarning NotGraphicalError UnreliableEstimateWarning",
    "_comparison.backbone": "Backbone",
    "_comparison.null_tests": "NullTest",
    "_comparison.report": "Comparison",
    "_degrees.ensemble": "Ensemble",
    "_degrees.networks": "Network",
    "_exports.graph_files": "export",
    "_readers.degree_lists": "Bipartite Directed",
    "_readers.reading": "read_degrees read_network read_sequences",
    "_results.batches": "Batch",
    "_results.estimates": "Estimate",
    "_results.many_sequences": "SampleSet",
    "_results.samples": "Samples",
    "_results.summary": "Summary",
    "_storage.checks": "verify",
    "_storage.merging": "merge",
    "_storage.reader": "load load_many",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}
_former_modules.register()

if _typing.TYPE_CHECKING:
    from ._api.comparison import compare as compare
    from ._api.in_memory import iter_samples as iter_samples
    from ._api.in_memory import sample as sample
    from ._api.in_memory import sample_many as sample_many
    from ._api.in_memory import summarize as summarize
    from ._api.questions import count as count
    from ._api.questions import is_graphical as is_graphical
    from ._api.questions import why_not_graphical as why_not_graphical
    from ._api.rewiring import rewire as rewire
    from ._api.scaling import scaling as scaling
    from ._api.sweep import Scaling as Scaling
    from ._api.to_file import sample_to_file as sample_to_file
    from ._base.errors import BackendWarning as BackendWarning
    from ._base.errors import NotGraphicalError as NotGraphicalError
    from ._base.errors import UnreliableEstimateWarning as UnreliableEstimateWarning
    from ._comparison.backbone import Backbone as Backbone
    from ._comparison.null_tests import NullTest as NullTest
    from ._comparison.report import Comparison as Comparison
    from ._degrees.ensemble import Ensemble as Ensemble
    from ._degrees.networks import Network as Network
    from ._exports.graph_files import export as export
    from ._readers.degree_lists import Bipartite as Bipartite
    from ._readers.degree_lists import Directed as Directed
    from ._readers.reading import read_degrees as read_degrees
    from ._readers.reading import read_network as read_network
    from ._readers.reading import read_sequences as read_sequences
    from ._results.batches import Batch as Batch
    from ._results.estimates import Estimate as Estimate
    from ._results.many_sequences import SampleSet as SampleSet
    from ._results.samples import Samples as Samples
    from ._results.summary import Summary as Summary
    from ._storage.checks import verify as verify
    from ._storage.merging import merge as merge
    from ._storage.reader import load as load
    from ._storage.reader import load_many as load_many
else:
    __all__ = sorted(_HOMES)


def __getattr__(name: str) -> _typing.Any:
    if name == "__version__":
        return _importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(_HOMES)
