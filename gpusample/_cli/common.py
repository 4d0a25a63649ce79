"""From flags to the arguments of library calls, and from results to standard output."""

import contextlib
import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast

from .._base.errors import import_extra
from .._base.plain import plain
from .._readers.request import ReadOptions
from .._runs.planning import Options


def read_options(arguments: Namespace) -> ReadOptions:
    return cast(
        ReadOptions, {name: getattr(arguments, name) for name in ReadOptions.__annotations__}
    )


def sampling_options(arguments: Namespace) -> Options:
    return Options(
        method=arguments.method,
        rng=arguments.seed,
        backend=arguments.backend,
        threads=arguments.threads,
        connected=arguments.connected,
        within=getattr(arguments, "within", None),
        edge_weights=getattr(arguments, "edge_weights", None),
        effort=getattr(arguments, "effort", 1),
    )


def check_plot(path: str | None) -> None:
    """Before the work, not after it."""
    if path is None:
        return
    known = import_extra("matplotlib.backend_bases").FigureCanvasBase.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in known:
        raise ValueError(f"cannot draw {path}: its name must end in .png, .pdf or .svg")
    if not Path(path).parent.is_dir():
        raise ValueError(f"cannot draw {path}: there is no folder {Path(path).parent}")


def report(arguments: Namespace, facts: Mapping[str, Any], text: str) -> None:
    print(json.dumps(plain(facts)) if arguments.json else text)


def aligned(lines: Mapping[str, str]) -> str:
    width = max(map(len, lines)) + 2
    return "\n".join(f"{name.ljust(width)}{text}" for name, text in lines.items())


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Shown only on a terminal."""
    bars: list[Any] = []

    def update(done: int, total: int) -> None:
        if not bars and sys.stderr.isatty():
            from tqdm import tqdm

            bars.append(
                tqdm(total=total, initial=done, unit=" samples", unit_scale=True, leave=False)
            )
        for bar in bars:
            bar.update(done - bar.n)

    try:
        yield update
    finally:
        for bar in bars:
            bar.close()
