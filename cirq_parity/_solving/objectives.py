"""The Hamiltonians of a compiled problem, as polynomials in the Z of its qubits."""

import math
from collections import defaultdict

import numpy as np

from cirq_parity._code import gf2
from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._decoding.codebook import Codebook
from cirq_parity._solving.simulator import Polynomial

_READOUTS = 32  # averaged in the decoded energy, so that training favours no qubit


def field_scale(compiled: CompiledProblem) -> float:
    """The root mean square of the fields: the unit of energy in training."""
    fields = [field for field in compiled._fields if field]
    return math.hypot(*fields) / math.sqrt(len(fields)) if fields else 1.0


def field_polynomial(compiled: CompiledProblem) -> Polynomial:
    """Σ J Z, in units of `field_scale`."""
    scale = field_scale(compiled)
    return {1 << qubit: field / scale for qubit, field in enumerate(compiled._fields)}


def constraint_polynomial(compiled: CompiledProblem) -> Polynomial:
    """-Σ sign Z…Z."""
    rows = zip(compiled._plan.constraints, compiled._signs, strict=True)
    return {gf2.mask_of(qubits): -sign for qubits, sign in rows}


def decoded_polynomial(compiled: CompiledProblem, rng: np.random.Generator) -> Polynomial:
    """The logical energy, less its offset, averaged over minimal readouts; in `field_scale`."""
    book, scale = Codebook(compiled), field_scale(compiled)
    negative = gf2.mask_of(qubit for qubit, shift in enumerate(compiled._shifts) if shift)
    readouts = [*book.varied_readouts(_READOUTS - 1, rng), book.minimal]
    polynomial: dict[int, float] = defaultdict(float)
    for readout in readouts:
        sources = gf2.transpose(readout.flips, book.spins)
        for qubit, field in enumerate(compiled._fields):
            read = gf2.combine(sources, gf2.ones(book.masks[qubit]))
            sign = (-1) ** ((read ^ 1 << qubit) & negative).bit_count()
            polynomial[read] += sign * field / scale / len(readouts)
    return polynomial
