"""Sparse two-mode networks, in which some pairs of rows are made to share columns."""

import numpy as np
from scipy import sparse


def planted_matrix(rows, columns, pairs, seed):
    """With those pairs. A row has 4 to 9 columns, and a planted pair shares 4."""
    rng = np.random.default_rng(seed)
    members = [rng.choice(columns, size, replace=False) for size in rng.integers(4, 10, rows)]
    planted = {(2 * pair, 2 * pair + 1) for pair in range(pairs)}
    for one, other in planted:
        members[one][:4] = members[other][:4]
    places = np.repeat(np.arange(rows), list(map(len, members))), np.concatenate(members)
    matrix = sparse.csr_array((np.ones(len(places[0])), places), (rows, columns))
    return (matrix > 0).astype(int), planted
