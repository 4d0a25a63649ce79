"""Searches for tables that are read as something else.

    python3 scripts/run.py python scripts/search_tables.py --seed 1 --tables 100000

A table from `tables.py` must be read rightly, or else be refused, or be read with a warning; and
then one set of the flags that the message names must give the right reading. Table i depends only
on the seed and i. The status is 1 if any table fails that.
"""

import argparse
import ast
import logging
import re
import shlex
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tables
from tables import Case, Truth

import gpusample

RIGHT, ASKED, WARNED, MISREAD, STUCK = OUTCOMES = (
    "right",
    "refused, with the flags that give the right reading",
    "read otherwise, with a warning that names those flags",
    "misread",
    "refused, without such flags",
)


def is_true(found: Any, truth: Truth) -> bool:
    if truth.edges is None:
        return found.tolist() == truth.degrees
    edges = found.edges.tolist()
    if isinstance(next(iter(truth.edges))[0], str):
        names = [re.sub("^(row|column) ", "", str(n)) for n in found.names or range(found.nodes)]
        edges = [(names[one], names[other]) for one, other in edges]
    form = frozenset if truth.kind == "undirected" else tuple
    same = set(map(form, edges)) == set(map(form, truth.edges))
    return same and (found.kind, found.nodes) == (truth.kind, truth.nodes)


def attempt(case: Case, flags: dict[str, Any]) -> tuple[Any, list[str]]:
    """What was read, or None; and the warnings, or the refusal."""
    said: list[str] = []
    handler, log = logging.Handler(logging.WARNING), logging.getLogger("gpusample")
    handler.emit = lambda record: said.append(record.getMessage())
    read = gpusample.read_degrees if case.truth.edges is None else gpusample.read_network
    log.addHandler(handler)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = read(case.source, **case.flags | flags)
    except ValueError as error:
        return None, [str(error)]
    finally:
        log.removeHandler(handler)
    return found, said + [str(warning.message) for warning in caught]


def flags_in(message: str) -> Iterator[dict[str, Any]]:
    """Each set that a message offers, read as a user would."""
    if not (offer := re.search(r"(?:say which with|pass) (--.*|\w+=.*)", message)):
        return
    text = re.sub(r" \([^()]* in Python\)$| in gpusample.read_network$", "", offer[1])
    for option in re.split(
        r";? or |, (?=(?:[^']*'[^']*')*[^']*$)" if text[0] == "-" else " or ", text
    ):
        if text[0] != "-":
            call = ast.parse(f"f({option})").body[0].value
            yield {own.arg: ast.literal_eval(own.value) for own in call.keywords}
            continue
        if option[0] != "-":  # another value of the last flag
            option = f"--{name} {option}"  # noqa: F821
        flags: dict[str, Any] = {}
        for word in shlex.split(option):
            if word.startswith("--"):
                name = word.removeprefix("--").removeprefix("no-").replace("-", "_")
                flags[name] = not word.startswith("--no-")
            else:
                flags[name] = word.split(",") if name == "columns" else word
        yield flags


def examine(case: Case) -> tuple[str, list[str]]:
    found, said = attempt(case, {})
    if found is not None and is_true(found, case.truth):
        return RIGHT, said
    offered = [flags for message in said for flags in flags_in(message)]
    answers = [attempt(case, flags) for flags in offered]
    results = [result for result, _ in answers]
    if found is None and any(result is None for result in results):
        return STUCK, said  # a refusal must name only flags that work
    if found is not None:  # a warning's flags are not tried beforehand, and may lead to a question
        results += [
            attempt(case, flags | more)[0]
            for flags, (_, messages) in zip(offered, answers, strict=True)
            for message in messages
            for more in flags_in(message)
        ]
    mended = any(result is not None and is_true(result, case.truth) for result in results)
    return (ASKED if mended else STUCK) if found is None else WARNED if mended else MISREAD, said


def search(seed: int, indices: Iterable[int], folder: Path) -> Counter[str]:
    counts: Counter[str] = Counter()
    for index in indices:
        case = tables.draw(np.random.default_rng([seed, index]), folder)
        outcome, said = examine(case)
        counts[outcome] += 1
        if outcome in (MISREAD, STUCK):
            print(f"# table {index} of seed {seed}: {case.title}, {case.flags}: {outcome}: {said}")
    return counts


def main(command: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--tables", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first table's number")
    parser.add_argument("--into", type=Path, help="a folder, where the last table stays")
    given = parser.parse_args(command)
    if given.into:
        given.into.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        indices = range(given.first, given.first + given.tables)
        counts = search(given.seed, indices, given.into or Path(folder))
    for outcome in OUTCOMES:
        print(f"| {outcome} | {counts[outcome]:,} | {counts[outcome] / given.tables:.2%} |")
    return int(counts[MISREAD] + counts[STUCK] > 0)


if __name__ == "__main__":
    sys.exit(main())
