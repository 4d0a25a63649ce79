"""The guided method's tuning constants are stated twice, and must be the same."""

import re

from gpusample._backends.reference import tuning

from support.graphs import ROOT


def test_the_numpy_twin_has_the_kernels_constants():
    text = re.sub("//.*", "", (ROOT / "kernels" / "guided" / "tuning.hpp").read_text())
    kernels = {
        re.sub(r"(?<!^)(?=[A-Z])", "_", name).upper(): float(value)
        for name, value in re.findall(r"\bk(\w+) = ([^,;]+)", text)
    }
    assert kernels and kernels == {
        name: own for name, own in vars(tuning).items() if name.isupper()
    }
