"""Searches for tables that are read as something else.

    python3 scripts/run.py python scripts/search_tables.py --seed 1 --tables 100000

A table from `tables.py` must be read rightly, or else be refused, or be read with a warning; and
then the flags that the messages name must lead to the right reading. Whatever is read, the flags
that `gpusample read` prints for it must give it again. Table i depends only on the seed and i. The
status is 1 if any table fails that.
"""

import argparse
import ast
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

from gpusample._cli.common import read_options
from gpusample._cli.parser import build_parser
from gpusample._readers.advice import flag_words
from gpusample._readers.reading import expanded, read

RIGHT, ASKED, WARNED, MISREAD, STUCK, UNSTATED = OUTCOMES = (
    "right",
    "refused, with the flags that give the right reading",
    "read otherwise, with a warning that names those flags",
    "misread",
    "refused, without such flags",
    "read, but its stated flags give something else",
)
FAILURES = MISREAD, STUCK, UNSTATED
PARSER = build_parser()
MOST_STEPS = 4  # one each for the header, the columns, the kind and the weights


def is_true(reading: Any, truth: Truth) -> bool:
    if truth.edges is None:
        return [expanded(own).tolist() for own in reading.sequences] == [truth.degrees]
    found = reading.network
    edges = found.edges.tolist()
    if isinstance(next(iter(truth.edges))[0], str):
        names = [re.sub("^(row|column) ", "", str(n)) for n in found.names or range(found.nodes)]
        edges = [(names[one], names[other]) for one, other in edges]
    form = frozenset if truth.kind == "undirected" else tuple
    same = set(map(form, edges)) == set(map(form, truth.edges))
    weights = [1] * len(edges) if found.weights is None else sorted(found.weights)
    same = same and truth.weights in (None, weights)
    return same and (found.kind, found.nodes) == (truth.kind, truth.nodes)


def attempt(case: Case, flags: dict[str, Any]) -> tuple[Any, list[str]]:
    """What was read, or None; and the warnings, or the refusal. Any weights are wanted."""
    wanted = case.truth.edges is not None, case.truth.weights and "shuffle"
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            reading = read(case.source, case.flags | flags, *wanted)
    except ValueError as error:
        return None, [str(error)]
    return reading, [str(warning.message) for warning in caught]


def options_in(words: Iterable[str]) -> dict[str, Any]:
    options = read_options(PARSER.parse_args(["read", "-", *words]))
    return {name: own for name, own in options.items() if own is not None}


def content(reading: Any) -> Any:
    if (network := reading.network) is None:
        return [(own.kind, expanded(own).tolist()) for own in reading.sequences]
    weights = None if network.weights is None else network.weights.tobytes()
    return (
        network.kind,
        network.nodes,
        network.rows,
        network.names,
        network.edges.tobytes(),
        weights,
    )


def is_stated(source: Any, reading: Any) -> bool:
    """Whether its flags give it again: through the command line for a file, as `check` reads."""
    is_file = isinstance(source, Path)
    flags = options_in(flag_words(reading.stated)) if is_file else reading.stated
    try:
        with warnings.catch_warnings(action="ignore"):
            return content(read(source, flags)) == content(reading)
    except ValueError:
        return False


def flags_in(message: str) -> Iterator[dict[str, Any]]:
    """Each set that a message offers, read as a user would."""
    if not (offer := re.search(r"(?:say which with|pass) (--.*|\w+=.*)", message)):
        return
    text = re.sub(r" \([^()]* in Python\)$| in gpusample.read_network$", "", offer[1])
    for option in text.partition("; if not, ")[0].split("; or "):
        option = re.sub(r" \([^()]*(edge|sequence)s?\)$", "", option)
        if option[0] == "-":
            yield options_in(shlex.split(option))
        else:
            call = ast.parse(f"f({option})").body[0].value
            yield {own.arg: ast.literal_eval(own.value) for own in call.keywords}


def examine(case: Case) -> tuple[str, list[str]]:
    """Follows the advice of each message, step by step."""
    first, said = attempt(case, {})
    step, seen = [({}, first, said)], []
    for _ in range(MOST_STEPS + 1):
        for flags, reading, _ in step:
            if reading is not None and not is_stated(case.source, reading):
                return UNSTATED, [*said, str(reading.stated)]
            if reading is not None and is_true(reading, case.truth):
                return RIGHT if not flags else ASKED if first is None else WARNED, said
        following = []
        for flags, reading, messages in step:
            for more in (flags | own for message in messages for own in flags_in(message)):
                if more not in seen:
                    seen.append(more)
                    following.append((more, *attempt(case, more)))
                    if reading is None and following[-1][1] is None:
                        return STUCK, said  # a refusal must name only flags that work
        step = following
    return STUCK if first is None else MISREAD, said


def search(seed: int, indices: Iterable[int], folder: Path) -> Counter[str]:
    counts: Counter[str] = Counter()
    for index in indices:
        case = tables.draw(np.random.default_rng([seed, index]), folder)
        outcome, said = examine(case)
        counts[outcome] += 1
        if outcome in FAILURES:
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
    return int(any(counts[outcome] for outcome in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
