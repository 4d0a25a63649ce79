"""The two structs that each kernel takes by value. CuPy checks nothing, so they must be exact."""

from typing import Any

import numpy as np

from ..._statistics.survey import Survey
from ..packing import Task
from .layout import Footprint

POINTERS = ("sequences", "samples", "tables", "labels", "fits", "edges", "log_weights", "attempts")
_SCALARS = ("key", "<u8", 2), ("degree_capacity", "<i4"), ("class_capacity", "<i4")
BATCH = np.dtype([*((name, "<u8") for name in POINTERS), *_SCALARS, ("connected", "<i8")])
SURVEY_POINTERS = "plan", "edges", "graphs", "values"
SURVEY_BATCH = np.dtype(
    [*((name, "<u8") for name in SURVEY_POINTERS), ("key", "<u8", 2), ("row_size", "<i8")]
)
_SIZES = [(name, "<i8") for name in ("slice_bytes", "hot_bytes", "cold_bytes")]
WORKSPACE = np.dtype([("memory", "<u8"), *_SIZES, ("blocks", "<i4"), ("items", "<i4")])


def kernel_arguments(
    task: Task, footprint: Footprint, addresses: dict[str, int], blocks: int, items: int
) -> tuple[Any, Any]:
    """`addresses` has the POINTERS that are not null, and "workspace"."""
    scalars = task.seed.key, task.pack.degree_capacity, task.pack.class_capacity, task.connected
    batch = (*(addresses.get(name, 0) for name in POINTERS), *scalars)
    workspace = addresses["workspace"], footprint.workspace, task.scratch.hot, task.scratch.cold
    return np.array([batch], BATCH), np.array([(*workspace, blocks, items)], WORKSPACE)


def survey_arguments(
    survey: Survey, addresses: list[int], slice_bytes: int, blocks: int, items: int
) -> tuple[Any, Any]:
    """`addresses` has the SURVEY_POINTERS, and then the workspace."""
    batch = (*addresses[:-1], survey.seed.key, survey.values.shape[1])
    workspace = addresses[-1], slice_bytes, 0, 0, blocks, items
    return np.array([batch], SURVEY_BATCH), np.array([workspace], WORKSPACE)
