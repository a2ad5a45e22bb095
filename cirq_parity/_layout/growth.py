"""A first layout, grown outward from the centre."""

import numpy as np

from cirq_parity._code import gf2
from cirq_parity._jit import random_state
from cirq_parity._layout.cost_kernels import Ruler
from cirq_parity._layout.growth_kernels import MAX_CLOSED_LENGTH, Growth, grow
from cirq_parity._layout.layout import Layout, Request, flattened

_SLOTS_PER_QUBIT = 16  # nearly every lookup misses, and a sparse table makes a miss one probe


class Grower:
    """Grows layouts of one request on the first sites of a ruler."""

    def __init__(self, request: Request, ruler: Ruler) -> None:
        self._request, self._ruler = request, ruler
        size = 1 << (_SLOTS_PER_QUBIT * len(request.masks)).bit_length()
        self._table = np.full(size, -1, dtype=np.int32)
        for qubit, label_hash in enumerate(request.hashes.tolist()):
            slot = (label_hash >> 20) % size
            while self._table[slot] >= 0:
                slot = (slot + 1) % size
            self._table[slot] = qubit
        self._incidence = (*flattened(request.labels), *flattened(request.qubits_of_spin))
        self._words = gf2.to_words(request.masks, len(request.qubits_of_spin))

    def grow(self, rng: np.random.Generator, reach: int, patience: float) -> Layout:
        """One layout.

        Args:
            rng: Breaks ties.
            reach: How many nearby qubits a new constraint may draw on. Time is 2^reach a site.
            patience: The dearest constraint, in CNOTs, preferred to an independent qubit.
        """
        masks, qubits = self._request.masks, len(self._request.masks)
        growth = Growth(
            self._request.hashes,
            self._table,
            *self._incidence,
            residues=self._words.copy(),
            independent=np.ones(qubits, dtype=np.int32),
            site_of=np.full(qubits, -1, dtype=np.int32),
            qubit_at=np.zeros(qubits, dtype=np.int32),
            near=np.zeros(reach, dtype=np.int32),
            members=np.zeros((qubits, MAX_CLOSED_LENGTH), dtype=np.int32),
            lengths=np.zeros(qubits, dtype=np.int32),
            random=random_state(int(rng.integers(2**63))),
        )
        grow(growth, self._ruler, float(patience))
        # Every constraint holds a qubit that no earlier one does, so they are independent.
        span, constraints = gf2.Span(), []
        for row, length in zip(growth.members.tolist(), growth.lengths.tolist(), strict=True):
            closed, qubit = row[:length], row[length - 1]
            if not gf2.combine(masks, closed):
                constraints.append(closed)
            elif (check := span.add(masks[qubit], 1 << qubit)) is not None:
                constraints.append(gf2.ones(check))
        return Layout(growth.site_of, constraints)
