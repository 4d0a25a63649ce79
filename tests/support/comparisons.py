"""What the tests of large comparisons share."""

import networkx as nx
import numpy as np
import pytest

CLUB = nx.karate_club_graph()
DROP = {"edge_weights": "drop", "rng": 1}


def assert_one_answer(found, expected):
    assert (found.samples, found.seed, found.notes) == (
        expected.samples,
        expected.seed,
        expected.notes,
    )
    for name in ("ess", "pareto_k", "strength_error"):
        assert getattr(found, name) == pytest.approx(getattr(expected, name), nan_ok=True)
    assert list(found.statistics) == list(expected.statistics)
    for name, test in expected.statistics.items():
        assert found[name].labels == test.labels
        for field, value in vars(test).items():
            if value is None:
                assert getattr(found[name], field) is None
            elif field not in ("labels", "_row_names"):
                np.testing.assert_allclose(
                    getattr(found[name], field), value, 1e-9, 1e-9, err_msg=field
                )
    for name, values in expected._first_values.items():
        np.testing.assert_allclose(found._first_values[name], values)
