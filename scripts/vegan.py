"""Runs vegan: curveball, the fastest peer on small matrices, and its other nulls. It needs R."""

import shutil
import subprocess
from functools import cache

import numpy as np

TRADES_PER_ROW = 5  # between two samples, with the shorter side as the rows
_MOST_CELLS = 5 * 10**7  # of all the samples, which R keeps as dense matrices
_PROGRAM = """
suppressMessages(library(vegan))
given <- scan(file("stdin"), quiet = TRUE)
cells <- matrix(given[-(1:3)], given[1], byrow = TRUE)
draw <- function() simulate(nullmodel(cells, "curveball"), nsim = given[2], thin = given[3])
timed <- function() { began <- Sys.time(); draw(); difftime(Sys.time(), began, units = "secs") }
cat(median(replicate(3, timed())))
"""
_NESTEDNESS = """
suppressMessages(library(vegan))
given <- scan(file("stdin"), quiet = TRUE)
cells <- matrix(given[-(1:2)], given[1], byrow = TRUE)
nodf <- function(x) sapply(c(FALSE, TRUE), function(w) nestednodf(x, weighted = w)$statistic[3])
nulls <- simulate(nullmodel(cells, "NULL_MODEL"), nsim = given[2], seed = 1)
cat(format(c(nodf(cells), apply(nulls, 3, nodf)), digits = 15))
"""


@cache
def is_installed() -> bool:
    if not shutil.which("Rscript"):
        return False
    return subprocess.run(["Rscript", "-e", "library(vegan)"], capture_output=True).returncode == 0


def _run(program: str, numbers: list[int]) -> list[float]:
    done = subprocess.run(
        ["Rscript", "-e", program.strip().replace("\n", "; ")],
        input=" ".join(map(str, numbers)),
        capture_output=True,
        text=True,
        check=True,
    )
    return [float(word) for word in done.stdout.split()]


def time_curveball(matrix: np.ndarray, n: int) -> float:
    """Seconds for each sample, as the median of three calls for `n`. R's start is not counted."""
    matrix = matrix if len(matrix) <= matrix.shape[1] else matrix.T
    n = int(np.clip(_MOST_CELLS // matrix.size, 1, n))
    numbers = [len(matrix), n, TRADES_PER_ROW * len(matrix), *matrix.astype(int).ravel().tolist()]
    return _run(_PROGRAM, numbers)[0] / n


def nestedness(table: np.ndarray, null: str, n: int) -> np.ndarray:
    """NODF and weighted NODF: a row for the table, and one for each of `n` from that null model."""
    numbers = [len(table), n, *table.ravel().tolist()]
    return np.reshape(_run(_NESTEDNESS.replace("NULL_MODEL", null), numbers), (-1, 2))
