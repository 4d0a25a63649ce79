"""BIOM tables of observations by samples: version 1.0 in JSON, and 2.x in HDF5."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..._degrees.kinds import BIPARTITE
from ..graphs.foreign import by_key
from ..graphs.matrices import unused_weights
from ..graphs.names import normal_form
from ..graphs.pairs import from_graph, two_modes
from ..protocol import Reading, Request
from ..tables.values import node_names
from .archives import blaming
from .source import require_inflatable

_SIDES = ("observation", "sample")
_Metadata = Mapping[str, Sequence[Any]]  # a value for each node of one side


def is_announced(data: Any) -> bool:
    keys = data if isinstance(data, dict) else {}
    is_named = str(keys.get("format")).startswith("Biological Observation Matrix")
    return is_named or {"rows", "columns", "data", "matrix_type"} <= keys.keys()


def from_json(data: Any, request: Request) -> Reading:
    with blaming("BIOM"):
        sides = data["rows"], data["columns"]
        ids = [[str(node["id"]) for node in side] for side in sides]
        shape = tuple(map(len, ids))
        if tuple(data.get("shape", shape)) != shape:
            raise ValueError(f"its shape is {data['shape']}, but its ids are {list(shape)}")
        if data["matrix_type"] == "dense":
            matrix = np.array(data["data"], float).reshape(shape)
            places, values = np.argwhere(matrix), matrix[matrix != 0]
        else:
            entries = np.array(data["data"], float).reshape(len(data["data"]), 3)
            places, values = entries[:, :2], entries[:, 2]
        metadata = [_metadata([node.get("metadata") or {} for node in side]) for side in sides]
    return _from_entries(ids, places, values, metadata, request)


def _metadata(records: list[dict[str, Any]]) -> _Metadata:
    # Each key costs a value for every node, so a file must not have many keys that few use.
    require_inflatable(len(set().union(*records)) * len(records), 0)
    return {key: list(map(_value, own)) for key, own in by_key(records).items()}


def _value(value: Any) -> Any:
    """A lineage, which is a list, is joined as biom-format joins it in a text table."""
    if isinstance(value, list):
        return "; ".join(filter(None, (str(_value(part)) for part in value)))
    return value.decode() if isinstance(value, bytes) else value


def read_hdf5(data: bytes, request: Request) -> Reading:
    import h5py

    with blaming("HDF5"), h5py.File(io.BytesIO(data)) as file:
        members: dict[str, Any] = {}
        if is_biom := all(file.get(side, getlink=True) for side in _SIDES):
            # This visits nothing that is linked to in another file.
            file.visititems(members.__setitem__)
        datasets = {name: own for name, own in members.items() if isinstance(own, h5py.Dataset)}
        wanted = {name: own for name, own in datasets.items() if "sample/matrix" not in name}
        if any(own.external or own.is_virtual for own in wanted.values()):
            raise ValueError("it keeps its data in other files")
        inflated = sum(own.size * max(own.dtype.itemsize, 4) for own in wanted.values())
        require_inflatable(inflated, len(data))
        arrays = {name: own[()] for name, own in wanted.items()}
    if not is_biom:
        raise ValueError("it is HDF5, but not BIOM: samples open with gpusample info, or load")
    with blaming("BIOM"):
        ids = [[str(_value(name)) for name in arrays[f"{side}/ids"].tolist()] for side in _SIDES]
        parts = "data", "indices", "indptr"
        values, columns, starts = (arrays[f"observation/matrix/{part}"] for part in parts)
        sizes = np.diff(starts.astype(np.int64))
        adds_up = sizes.sum(dtype=float) == len(values) == len(columns)
        if len(sizes) != len(ids[0]) or (sizes < 0).any() or not adds_up:
            raise ValueError("the parts of its matrix do not fit together")
        places = np.stack([np.repeat(np.arange(len(sizes)), sizes), columns], axis=1)
        metadata: list[dict[str, Any]] = [{}, {}]
        for (name, own), at in product(arrays.items(), (0, 1)):
            if name.startswith(f"{_SIDES[at]}/metadata/") and len(own) == len(ids[at]):
                key = name.rpartition("/")[2].replace("@@SLASH@@", "/")
                metadata[at][key] = list(map(_value, own.tolist()))
        values = values.astype(float).reshape(len(places))
    return _from_entries(ids, places, values, metadata, request)


def _from_entries(
    ids: list[list[str]], places: Any, values: Any, metadata: Sequence[_Metadata], request: Request
) -> Reading:
    if request.format not in (None, "biom", "matrix"):
        raise ValueError(f"--format {request.format} does not fit it, since it is BIOM")
    rows, columns = (node_names([str(normal_form(name)) for name in side]) for side in ids)
    for noun, side in zip(_SIDES, (rows, columns), strict=True):
        if len(set(side)) < len(side):
            raise ValueError(f"two of its {noun}s have one id")
    inside = (places >= 0) & (places < [len(rows), len(columns)]) & (places == np.floor(places))
    if (bad := ~inside.all(axis=1) | ~np.isfinite(values)).any():
        entry = [*places[bad.argmax()].tolist(), float(values[bad.argmax()])]
        raise ValueError(f"its entry {entry} is outside the table, or is no number")
    of_rows, of_columns = metadata
    keys, gaps = {**of_rows, **of_columns}, ([None] * len(rows), [None] * len(columns))
    attributes = {key: [*of_rows.get(key, gaps[0]), *of_columns.get(key, gaps[1])] for key in keys}
    pairs, weights = places[values != 0].astype(np.int64), values[values != 0]
    raw = replace(two_modes(rows, columns, pairs, weights), attributes=attributes)
    reading = from_graph("BIOM table", raw, request, BIPARTITE)
    return reading.noting(unused_weights(weights, request))
