import os
import subprocess
import sys

import pytest

import cirq_parity as cp
from tests.helpers import (
    PAPER_TERMS,
    assert_encodes,
    assert_sound,
    compile_fast,
    complete_graph,
    random_device,
    random_problem,
)


@pytest.mark.parametrize("seed", range(60))
def test_random_problems_on_random_devices(seed):
    problem = random_problem(seed, spins=3 + seed % 6, terms=2 + seed % 23)
    qubits = len(cp.ParityCode(problem).labels)
    compiled = compile_fast(problem, random_device(seed, qubits + seed % 4), seed=seed)
    assert len(compiled.qubits) == qubits
    assert_sound(compiled)
    assert_encodes(compiled)


@pytest.mark.parametrize("device", ["1x28", "28x1", "2x14", "defects_8x8"])
def test_narrow_and_defective_devices(device):
    assert_sound(compile_fast(complete_graph(8), device))


@pytest.mark.parametrize(
    "problem, constraints",
    [
        (cp.Problem(), 0),
        (cp.Problem({(0, 0): 1}, spins=[1]), 0),
        (cp.Problem({(0, 1): 1}, products={(0, 1): -1}), 0),
        (cp.Problem({(0, 1): 1, (1, 2): 1, (3,): 1}), 0),
        (cp.Problem({(a + i, a + (i + 1) % 3): 1 for a in (0, 10, 20) for i in range(3)}), 3),
        (cp.Problem({(i, (i + 1) % 70): 1 for i in range(70)}), 1),
    ],
)
def test_degenerate_shapes(problem, constraints):
    compiled = compile_fast(problem)
    assert compiled.stats.constraints == constraints
    assert_sound(compiled)


def test_default_effort_on_a_larger_problem():
    assert_sound(cp.ParityCompiler().compile(random_problem(1, spins=14, terms=70, products=2)))


def test_small_device_is_refused_with_both_numbers():
    with pytest.raises(cp.DeviceError, match=r"needs 6 qubits.*has 4\b"):
        compile_fast(cp.Problem(PAPER_TERMS), "2x2")
    halves = cp.ParityGridDevice.rect(2, 5, missing_qubits=[(0, 2), (1, 2)])
    with pytest.raises(cp.DeviceError, match="connected part of the device has 4 of its 8"):
        compile_fast(cp.Problem(PAPER_TERMS), halves)


def test_bad_options():
    with pytest.raises(cp.ParityError, match="Did you mean 'trees'"):
        cp.ParityCompiler(layout="tree")
    with pytest.raises(cp.ParityError, match="seed"):
        cp.ParityCompiler(seed=-1)
    with pytest.raises(cp.ParityError, match="Expected a Problem"):
        cp.ParityCompiler().compile({(1, 2): 1})


def test_result_depends_on_neither_hash_seed_nor_cores():
    script = """
import itertools, os, sys, cirq_parity as cp
if sys.argv[1] == "1" and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
terms = {frozenset(term): 1 for term in itertools.combinations("abcdef", 3)}
compiled = cp.ParityCompiler(seed=5).compile(cp.Problem(terms))
print(compiled, repr(compiled.qaoa_circuit()))
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script, seed], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in ("1", "2")
    }
    assert len(outputs) == 1
