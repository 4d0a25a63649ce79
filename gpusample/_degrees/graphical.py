"""Whether an undirected graph has some degrees: the Erdős–Gallai test, by crossing index.

A *table* holds, at index t, the number of nodes of degree t or more. It runs from t = 0, the number
of nodes, to one past the largest degree. It says all about a sequence but its order.
"""

import numpy as np

from .._base import extension
from .._base.errors import counted
from .._base.types import Flags, Integers


def table_from_counts(counts: Integers) -> Integers:
    """The table, or one a row, for the number of nodes at each degree."""
    table = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1), np.int32)
    np.add.accumulate(counts[..., ::-1], axis=-1, out=table[..., -2::-1])
    return table


def table_of(degrees: Integers) -> Integers:
    return table_from_counts(np.bincount(degrees, minlength=1))


def slacks(tables: Integers) -> Integers:
    """The paper's R - L for the k = table[t] largest degrees, for each row and each t >= k.

    No other inequality can be the only one to fail; their entries are 0.
    """
    degree = np.arange(tables.shape[1])
    running = np.add.accumulate(tables, axis=1, dtype=np.int64)
    up_to_k = running[np.arange(len(tables))[:, None], np.minimum(tables, degree)]
    right = up_to_k - running[:, :1] - tables
    left = tables * degree + (running[:, -1:] - running)
    return (right - left) * (tables <= degree)  # type: ignore[no-any-return]


def graphical_rows(tables: Integers) -> Flags:
    even = tables[:, 1:].sum(axis=1, dtype=np.int64) % 2 == 0
    return np.asarray(even & (slacks(tables).min(axis=1) >= 0))


def too_few_partners(largest: int, partners: int) -> str:
    nodes = "1 other node has" if partners == 1 else f"{partners} other nodes have"
    return f"a node has degree {largest}, but {'only ' * (partners > 0)}{nodes} a positive degree"


def table_refusal(table: Integers, stubs: int) -> str | None:
    """Why no simple graph has this table, or None if one has."""
    largest = len(table) - 2
    if largest > 0 and largest >= table[1]:
        return too_few_partners(largest, int(table[1]) - 1)
    if stubs % 2:
        return f"the degrees sum to {stubs}, which is odd"
    if largest * (largest + 1) <= stubs:
        return None
    slack = slacks(table[None])[0]
    worst = int(slack.argmin())
    if slack[worst] >= 0:
        return None
    count = int(table[worst])
    total = int(np.minimum(table[1:], count).sum())
    return (
        f"the {count} largest degrees sum to {total}, "
        f"but the other nodes leave room for only {total + slack[worst]}"
    )


def tabulate(degrees: Integers) -> Integers | str:
    """The table of a graphical sequence, or why it is not graphical."""
    if extension.engine and (entries := extension.engine.tabulate(degrees)):
        return np.frombuffer(entries, np.int32)
    largest = int(degrees.max(initial=0))
    if largest >= max(len(degrees), 1):  # before anything of that size is allocated
        return too_few_partners(largest, int(np.count_nonzero(degrees)) - 1)
    table = table_of(degrees)
    return table_refusal(table, int(degrees.sum())) or table


def refusal(degrees: Integers) -> str | None:
    result = tabulate(degrees)
    return result if isinstance(result, str) else None


def connectable_rows(tables: Integers) -> Flags:
    """Of graphical sequences: whether some realization is connected."""
    nodes, stubs = tables[:, 0], tables[:, 1:].sum(axis=1, dtype=np.int64)
    all_linked = (nodes > 0) & (tables[:, 1] == nodes)
    return np.asarray((nodes == 1) | (all_linked & (stubs >= 2 * nodes - 2)))


def connected_refusal(table: Integers) -> str | None:
    """Why no realization of a graphical sequence is connected, or None if one is."""
    edges = int(table[1:].sum(dtype=np.int64)) // 2
    return why_too_sparse(int(table[0]), int(table[0] - table[1]), edges)


def why_too_sparse(nodes: int, isolated: int, edges: int) -> str | None:
    """Why no graph of any kind with these counts is connected, or None if one is."""
    if nodes <= 1:
        return None if nodes else "there are no nodes"
    if isolated:
        verb = "has" if isolated == 1 else "have"
        return f"{counted(isolated, 'node')} of {nodes:,} {verb} degree 0"
    if edges < nodes - 1:
        return f"{counted(edges, 'edge')} are too few: {nodes:,} nodes need {nodes - 1:,}"
    return None


def star_refusal(others: Integers, stubs: int, forbidden: Flags) -> str | None:
    """Why a hub with `stubs` cannot avoid the forbidden nodes: the paper's Theorem 2.

    It can if and only if it can link to its leftmost adjacency set.
    """
    candidates = np.flatnonzero(~forbidden & (others > 0))
    if len(candidates) < stubs:
        return f"the hub has degree {stubs}, but only {len(candidates)} possible partners"
    rest = others.copy()
    rest[candidates[np.argsort(-others[candidates], kind="stable")[:stubs]]] -= 1
    reason = refusal(rest)
    return reason and f"once the hub is linked to the largest degrees open to it, {reason}"
