"""The code of a compiled problem, in the form that decoders use.

A *shot* here is a row of packed bits with the signs of negative products taken out, so that
codewords form a linear space. A *state* is a row of packed bits of the free spins.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cirq_parity._code import gf2
from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._decoding.kernels import multiply
from cirq_parity._jit import Bits, Words


def product(vectors: Words, rows: Words) -> Words:
    """The matrix product over GF(2) of packed `vectors` and `rows`."""
    result = np.zeros((len(vectors), rows.shape[1]), dtype=np.uint64)
    multiply(vectors, rows, result)
    return result


@dataclass(frozen=True)
class Readout:
    """Independent qubits that determine all others.

    Attributes:
        qubits: The qubits that are read.
        flips: For each qubit of the code, the free spins that its bit flips; none if unread.
    """

    qubits: list[int]
    flips: list[int]
    spins: int

    @cached_property
    def _arrays(self) -> tuple[Words, Words]:
        read = gf2.to_words([gf2.mask_of(self.qubits)], len(self.flips))
        return read, gf2.to_words(self.flips, self.spins)

    def __call__(self, shots: Words) -> Words:
        """The state that agrees with each shot on the qubits read."""
        read, flips = self._arrays
        return product(shots & read, flips)


class Codebook:
    """Converts between measured bits, shots, states and spins."""

    def __init__(self, compiled: CompiledProblem) -> None:
        reduction = compiled.code._reduction
        self.masks = compiled._masks
        self.constraints = compiled._plan.constraints
        self.qubits, self.spins = len(self.masks), len(reduction.spin_masks)
        self.rank = self.qubits - len(self.constraints)
        self.columns = gf2.transpose(self.masks, self.spins)  # spin -> the qubits it flips
        self._shifts = np.array(compiled._shifts, dtype=np.uint8)
        self._spin_shifts = np.array(reduction.spin_shifts, dtype=np.uint8)
        self._moved = gf2.to_words(gf2.transpose(reduction.spin_masks, self.spins), self.spins)

    def shots(self, bits: Bits) -> Words:
        """Measured bits as shots."""
        return gf2.pack(bits ^ self._shifts)

    def spin_values(self, states: Words) -> np.typing.NDArray[np.int8]:
        """States as rows of ±1 for all spins. They satisfy the products."""
        bits = gf2.unpack(product(states, self._moved), self.spins) ^ self._spin_shifts
        return 1 - 2 * bits.view(np.int8)

    def codewords(self, states: Words) -> Words:
        """The shots that encode `states`."""
        return product(states, self._column_words)

    def readout(self, order: Iterable[int]) -> Readout:
        """Reads each qubit in `order` that earlier ones do not determine.

        Whatever the order, the same degenerate spins stay at +1, so states can be compared.
        """
        span, read = gf2.Span(), list[int]()
        for qubit in order:
            if len(read) == self.rank:
                break
            if span.add(self.masks[qubit], 1 << qubit) is None:
                read.append(qubit)
        solved = span.solved()
        sources = [solved.get(spin, (0, 0))[1] for spin in range(self.spins)]
        return Readout(read, gf2.transpose(sources, self.qubits), self.spins)

    def walk(self, start: int = 0) -> Iterator[int]:
        """The qubits in the order of the paper's walk over adjoining constraints."""
        seen_qubits, seen = set(), set()
        count = len(self.constraints)
        for first in ((start + step) % count for step in range(count)):
            queue = [] if first in seen else [first]
            seen.add(first)
            for constraint in queue:
                for qubit in self.constraints[constraint]:
                    if qubit not in seen_qubits:
                        seen_qubits.add(qubit)
                        yield qubit
                        queue += [other for other in self._memberships[qubit] if other not in seen]
                        seen.update(self._memberships[qubit])
        yield from (qubit for qubit in range(self.qubits) if qubit not in seen_qubits)

    def varied_readouts(self, count: int, rng: np.random.Generator) -> list[Readout]:
        """Different readouts, each outward from a spin.

        Outward from a spin, every spin depends on few qubits, so one flip corrupts little.
        """
        seeds = rng.permutation([spin for spin, column in enumerate(self.columns) if column])
        labels = [gf2.ones(mask) for mask in self.masks]
        qubits_of = [gf2.ones(column) for column in self.columns]
        readouts = []
        for seed in np.resize(seeds, count).tolist():
            shuffled = rng.permutation(self.qubits).tolist()
            turn = shuffled.__getitem__
            near = gf2.outward(labels, [sorted(qubits, key=turn) for qubits in qubits_of], seed)
            readouts.append(self.readout([*near, *shuffled]))
        return readouts

    @cached_property
    def _column_words(self) -> Words:
        return gf2.to_words(self.columns, self.qubits)

    @cached_property
    def _memberships(self) -> list[list[int]]:
        memberships: list[list[int]] = [[] for _ in range(self.qubits)]
        for constraint, qubits in enumerate(self.constraints):
            for qubit in qubits:
                memberships[qubit].append(constraint)
        return memberships
