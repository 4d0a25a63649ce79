"""Says where in the source a kernel's instructions were issued."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from .program import Program


def _enclosing_functions(code: str) -> list[str]:
    """For each line, counted from 1: the last function that began, going by the indentation."""
    names, owner = ["(CUDA's own routines)"], ""
    for line in code.splitlines():
        if match := re.match(r"(?:class|struct) (\w+).*\{$|\};", line):
            owner = f"{match[1]}::" if match[1] else ""
        match = re.match(r" {0,2}(?:GPUSAMPLE_|extern|__device__).*?(operator\S+?|\w+)\(", line)
        names.append(owner + match[1] if match else names[-1])
    return names


def _print_top(title: str, keys: Iterable[str], counts: np.ndarray, edges: int, most: int) -> None:
    totals = defaultdict(lambda: np.zeros(2))
    for key, own in zip(keys, counts, strict=True):
        totals[key] += own
    print(f"\n   share  per edge  lanes  {title}")
    for key, (issued, lanes) in sorted(totals.items(), key=lambda item: -item[1][0])[:most]:
        if issued:
            share = issued / counts[:, 0].sum()
            print(f"  {share:6.1%}  {issued / edges:8.2f}  {lanes / issued:5.1f}  {key}"[:120])


def print_profile(program: Program, counts: np.ndarray, edges: int, most: int) -> None:
    code, numbers = program.module.code, [line.source_line for line in program.lines]
    names, text = _enclosing_functions(code), ["", *code.splitlines()]
    _print_top("source function", (names[own] for own in numbers), counts, edges, most)
    lines = (f"{names[own]}  {text[own].strip()}" for own in numbers)
    _print_top("source line", lines, counts, edges, most)
