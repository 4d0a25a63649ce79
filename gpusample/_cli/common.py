"""From flags to the arguments of library calls, and from results to standard output."""

import contextlib
import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError, Executor
from pathlib import Path
from typing import Any, cast

from .._base.defaults import Default
from .._base.errors import import_extra
from .._base.plain import plain
from .._exports.replacing import is_stream
from .._readers.protocol import ReadOptions
from .._runs.executors import as_executor
from .._runs.options import Options
from .._runs.table import part_types
from .._storage.locking import check_destination


def flags(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def read_options(arguments: Namespace) -> ReadOptions:
    return cast(ReadOptions, flags(arguments, *ReadOptions.__annotations__))


def sampling_options(arguments: Namespace) -> Options:
    """Only those that were given, since stored samples are checked against them."""
    names = "method", "backend", "threads", *(name for own in part_types() for name in own.keywords)
    given = {name: getattr(arguments, name, None) for name in names}
    given["rng"] = arguments.seed
    stated = {name: own for name, own in given.items() if own is not None and own is not False}
    stated = {name: own for name, own in stated.items() if not isinstance(own, Default)}
    return cast(Options, stated)


def check_plot(path: str | None) -> None:
    """Before the work, not after it."""
    if path is None:
        return
    known = import_extra("matplotlib.backend_bases").FigureCanvasBase.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in known:
        raise ValueError(f"cannot draw {path}: its name must end in .png, .pdf or .svg")
    if not Path(path).parent.is_dir():
        raise ValueError(f"cannot draw {path}: there is no folder {Path(path).parent}")


def check_csv(path: str | None) -> None:
    if path and not is_stream(path):
        check_destination(Path(path))


def check_distance(arguments: Namespace) -> None:
    if arguments.max_distance is not None and not arguments.unweighted:
        raise ValueError("--max-distance applies only with --unweighted")


def report(arguments: Namespace, facts: Mapping[str, Any], text: str) -> None:
    print(json.dumps(plain(facts)) if arguments.json else text)


def aligned(lines: Mapping[str, str]) -> str:
    width = max(map(len, lines)) + 2
    return "\n".join(f"{name.ljust(width)}{text}" for name, text in lines.items())


def progress_bar() -> bool | None:
    """Shown only on a terminal."""
    return sys.stderr.isatty() or None


@contextlib.contextmanager
def executor_at(address: str | None, remedy: str) -> Iterator[Executor | None]:
    if address is None:
        yield None
    elif address == "mpi":
        with import_extra("mpi4py.futures").MPIPoolExecutor() as executor:
            yield executor
    else:
        distributed = import_extra("distributed")
        with distributed.Client(address) as client:
            try:
                yield as_executor(client)
            except (distributed.KilledWorker, CancelledError) as error:
                cause = "the cluster gave up on a task, because its workers died or it shut down"
                raise RuntimeError(f"{cause}; {remedy}") from error
