"""Polynomials in Z as Cirq's Pauli sums."""

from collections.abc import Iterable, Sequence
from typing import Any

import cirq


def z_sum(terms: Iterable[tuple[Sequence[cirq.Qid], float]]) -> cirq.PauliSum:
    """The sum of distinct products of Z, each with its coefficient."""
    strings: Any = {frozenset((qubit, cirq.Z) for qubit in qubits): c for qubits, c in terms if c}
    return cirq.PauliSum(cirq.LinearDict(strings))
