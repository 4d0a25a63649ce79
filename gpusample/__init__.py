"""Independent, exactly weighted random graphs with a given degree sequence.

Start with `sample`. The method is that of Del Genio, Kim, Toroczkai and Bassler,
PLoS ONE 5(4): e10012 (2010).
"""

import importlib as _importlib
import typing as _typing

# Modules load on first use, which keeps `import gpusample` and `gpusample --help` quick.
_HOMES = {
    "BackendWarning": "_errors",
    "Comparison": "_analysis.comparison",
    "Ensemble": "_ensemble",
    "Estimate": "_analysis.estimates",
    "NotGraphicalError": "_errors",
    "NullTest": "_analysis.comparison",
    "SampleSet": "_sample_set",
    "Samples": "_samples",
    "Scaling": "_analysis.scaling",
    "Summary": "_analysis.summary",
    "UnreliableEstimateWarning": "_errors",
    "compare": "_analysis.comparison",
    "count": "_questions",
    "export": "_export",
    "is_graphical": "_questions",
    "iter_samples": "_sampling",
    "load": "_storage.reader",
    "load_many": "_storage.reader",
    "merge": "_storage.merging",
    "read_degrees": "_readers.reading",
    "read_sequences": "_readers.reading",
    "sample": "_sampling",
    "sample_many": "_sampling",
    "sample_to_file": "_to_file",
    "scaling": "_analysis.scaling",
    "summarize": "_analysis.summary",
    "verify": "_storage.checks",
    "why_not_graphical": "_questions",
}

if _typing.TYPE_CHECKING:
    from ._analysis.comparison import Comparison as Comparison
    from ._analysis.comparison import NullTest as NullTest
    from ._analysis.comparison import compare as compare
    from ._analysis.estimates import Estimate as Estimate
    from ._analysis.scaling import Scaling as Scaling
    from ._analysis.scaling import scaling as scaling
    from ._analysis.summary import Summary as Summary
    from ._analysis.summary import summarize as summarize
    from ._ensemble import Ensemble as Ensemble
    from ._errors import BackendWarning as BackendWarning
    from ._errors import NotGraphicalError as NotGraphicalError
    from ._errors import UnreliableEstimateWarning as UnreliableEstimateWarning
    from ._export import export as export
    from ._questions import count as count
    from ._questions import is_graphical as is_graphical
    from ._questions import why_not_graphical as why_not_graphical
    from ._readers.reading import read_degrees as read_degrees
    from ._readers.reading import read_sequences as read_sequences
    from ._sample_set import SampleSet as SampleSet
    from ._samples import Samples as Samples
    from ._sampling import iter_samples as iter_samples
    from ._sampling import sample as sample
    from ._sampling import sample_many as sample_many
    from ._storage.checks import verify as verify
    from ._storage.merging import merge as merge
    from ._storage.reader import load as load
    from ._storage.reader import load_many as load_many
    from ._to_file import sample_to_file as sample_to_file
else:
    __all__ = list(_HOMES)


def __getattr__(name: str) -> _typing.Any:
    if name == "__version__":
        return _importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(_HOMES)
