"""A basis of short constraints, chosen before any qubit is placed."""

import numpy as np

from cirq_parity._code import gf2
from cirq_parity._layout.layout import Constraints, Request

_POOL_PER_CONSTRAINT = 3  # candidates gathered for each constraint: length against time


def short_basis(request: Request, rng: np.random.Generator, steps: int) -> Constraints:
    """Independent constraints of small total length.

    Eliminating outward from a spin finds the short constraints around it; on a graph these are
    Horton's candidates for a minimum cycle basis. The shortest independent ones are kept.

    Args:
        request: The qubits.
        rng: Orders the spins.
        steps: No new spin is tried once this many qubits have been eliminated.
    """
    needed = len(request.checks)
    seeds = [spin for spin, qubits in enumerate(request.qubits_of_spin) if qubits]
    quota = _POOL_PER_CONSTRAINT * needed // len(seeds) + 2
    pool = dict.fromkeys(request.checks)
    for seed in rng.permutation(seeds).tolist():
        span, found = gf2.Span(), 0
        for qubit in gf2.outward(request.labels, request.qubits_of_spin, seed):
            steps -= 1
            if (check := span.add(request.masks[qubit], 1 << qubit)) is not None:
                pool[check] = None
                found += 1
                if found == quota:
                    break
        if steps < 0:
            break
    span, basis = gf2.Span(), list[list[int]]()
    for check in sorted(pool, key=int.bit_count):
        if len(basis) < needed and span.add(check) is None:
            basis.append(gf2.ones(check))
    return basis
