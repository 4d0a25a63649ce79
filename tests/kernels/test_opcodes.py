"""The interpreter's opcodes, each in a small kernel, against the same operation on the host."""

import re
import sys

import numpy as np
import pytest
from machine_code.interpreter.program import Module, Program
from machine_code.interpreter.toolchain import SassError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="NVRTC's wheels need Linux")

LANES = 128
TYPES = {"int32": "int", "uint32": "unsigned", "float32": "float"}


def integers(seed, low=-(2**31), high=2**31):
    return np.random.default_rng(seed).integers(low, high, LANES).astype(np.int32)


def run(statement, opcode, a, b, c=None):
    """`statement` has the arrays a, b and c, and its thread's index i. It must need the opcode."""
    c, name = np.zeros_like(a) if c is None else c.copy(), TYPES[a.dtype.name]
    code = f"""extern "C" __global__ void test({name}* a, {name}* b, {name}* c) {{
      const int i = blockIdx.x * blockDim.x + threadIdx.x;
      {statement};
    }}"""
    program = Program(Module(code), "test")
    assert any(re.search(opcode, line.text) for line in program.lines)
    addresses = [np.uint64(own.ctypes.data).tobytes() for own in (a, b, c)]
    program.launch(2, LANES // 2, addresses, [a, b, c])
    return c


@pytest.mark.parametrize("reach", [2, 50, 63])
def test_a_division_checks_its_operands(reach):
    rng = np.random.default_rng(reach)
    a, b = np.ldexp(rng.uniform(-2, 2, (2, LANES)), rng.integers(-reach, reach, (2, LANES))).astype(
        "f4"
    )
    a[:4], b[:4] = [0, 1, np.inf, 3e38], [5, 0, 2, 0.5]
    with np.errstate(all="ignore"):
        expected = a / b
    expected[abs(expected) < np.finfo("f4").tiny] = 0  # CuPy asks for that
    assert np.array_equal(run("c[i] = a[i] / b[i]", "FCHK", a, b), expected)


@pytest.mark.parametrize("signed", [True, False])
def test_a_sign_is_extended(signed):
    a, bits = integers(1), np.arange(LANES, dtype=np.int32) % 33
    operation = f"szext.clamp.{'s' if signed else 'u'}32 %0, %1, %2;"
    found = run(f'asm("{operation}" : "=r"(c[i]) : "r"(a[i]), "r"(b[i]))', "SGXT", a, bits)
    low = a.astype(np.int64) % (span := 1 << bits.astype(np.int64))
    assert np.array_equal(found, (low - span * (signed & (2 * low >= span))).astype(np.int32))


def test_an_exchange():
    a, b = integers(1), integers(2)
    assert np.array_equal(run("c[i] = atomicExch(a + i, b[i])", r"\.EXCH", a, b), integers(1))
    assert np.array_equal(a, b)


def test_a_swap_is_made_only_where_the_entry_is_as_expected():
    a, b, c = integers(1, 0, 2), integers(2, 0, 2), integers(3)
    before = a.copy()
    assert np.array_equal(run("c[i] = atomicCAS(a + i, b[i], c[i])", r"\.CAS", a, b, c), before)
    assert np.array_equal(a, np.where(before == b, c, before))


def test_one_lane_wins_a_contested_swap():
    a = np.zeros(LANES, np.int32)
    found = run("c[i] = atomicCAS(a + 5, 0, i + 1)", r"\.CAS", a, a.copy())
    assert np.flatnonzero(found == 0).tolist() == [a[5] - 1]


def test_a_volatile_load():
    a, b = integers(1), integers(2, 0, LANES)
    assert np.array_equal(run("c[i] = ((volatile int*)a)[b[i]]", r"LDG.*STRONG", a, b), a[b])


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("c[i] = a[i + 1]", "are in no allocation"),
        ("c[i] = *(int*)((char*)a + 2)", "misaligned"),
        ("c[i] = __dp4a(a[i], b[i], 0)", "unknown opcode IDP"),
    ],
)
def test_what_it_cannot_vouch_for_is_refused(statement, said):
    with pytest.raises(SassError, match=said):
        run(statement, "", integers(1), integers(2))
