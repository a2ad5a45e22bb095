"""Time and memory against size, and the first run: `python -m benchmarks.scale [FILE…]`."""

import os
import subprocess
import sys
import tempfile
import time

import cirq_parity as cp
from benchmarks import families
from benchmarks.circuits import load
from benchmarks.harness import heading, isolated, row

SIZES = {
    "sparse": ["regular3_66", "regular3_666", "regular3_6666"],
    "local": ["lattice_7x8", "lattice_23x23", "lattice_71x71"],
    "dense": ["graph_16_100", "graph_50_1000", "graph_160_10000"],
}


def measure(name):
    problem = load(name, 0)
    cp.ParityCompiler(effort="fast").compile(families.generate("cubic_6_20")).qaoa_circuit()
    started = time.perf_counter()
    compiled = cp.ParityCompiler(effort="fast").compile(problem)
    compiled_at = time.perf_counter()
    compiled.qaoa_circuit(layers=10)
    return compiled.stats, compiled_at - started, time.perf_counter() - compiled_at


def first_run(command):
    """Seconds that a command takes on the example with no kernel cached."""
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "cirq_parity", command, "tutorials/example.json"],
            env={**os.environ, "NUMBA_CACHE_DIR": cache},
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - started


def main():
    heading(
        "problem", "qubits", "CNOTs", "depth", "seconds", "µs a CNOT", "10 layers, s", "peak MB"
    )
    for name in sys.argv[1:] or [name for names in SIZES.values() for name in names]:
        (stats, seconds, building), megabytes = isolated(name, measure, name)
        cost = stats.qubits, stats.cnots, stats.depth, seconds, 1e6 * seconds / max(1, stats.cnots)
        row(os.path.basename(name), *cost, building, megabytes)
    if not sys.argv[1:]:
        heading("first run", "seconds")
        for command in ("compile", "solve"):
            row(command, first_run(command))


if __name__ == "__main__":
    main()
