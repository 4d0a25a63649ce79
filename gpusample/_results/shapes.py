"""The room that a built-in statistic needs in a run."""

from .._jobs.model import Model
from .._statistics.columns import degree_entries
from .._statistics.survey import SURVEYED, shape_of
from .._statistics.table import entry_of, labels_of

_ALL = slice(None)


def largest_shape(name: str, model: Model, chosen: slice = _ALL) -> tuple[int, ...]:
    """Along each axis, over some sequences. One of the survey may need no degree for each node."""
    sequences = model.sequences
    if name in SURVEYED and model.has_exact_degrees:
        return shape_of(name, degree_entries(sequences, chosen))
    indices = range(len(sequences))[chosen] if entry_of(name).labels else range(0)
    if indices and not entry_of(name).conditional:  # it is not by degree, so only rows can count
        indices = indices[int(sequences.row_counts[chosen].argmax()) :][:1]
    labels = (labels_of(name, model.as_drawn(sequences.sequence(index))) for index in indices)
    return tuple(map(max, zip(*(map(len, own) for own in labels), strict=True)))
