"""The decoder."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cirq_parity._arguments import brief, one_of, whole_number
from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._decoding.codebook import Codebook
from cirq_parity._decoding.measurements import as_bits
from cirq_parity._decoding.nearest import nearest
from cirq_parity._decoding.samples import Samples
from cirq_parity._errors import DecodingError
from cirq_parity._jit import Words
from cirq_parity._progress import progress_bar

# Each entry prepares a function from shots to states.
METHODS: dict[str, Callable[[Codebook, np.random.Generator], Callable[[Words], Words]]] = {
    "nearest": nearest,
    "readout": lambda book, _: book.readout(book.walk()),
}

_BITS_PER_BATCH = 1 << 19  # bounds memory, and the wait for Ctrl-C


class ParityDecoder:
    """Turns measurements of a compiled problem into spins that satisfy its products.

    Args:
        compiled: The compiled problem.
        method: "nearest" finds the nearest codeword; "readout" reads one minimal set of qubits.
        seed: Seeds the choice of readouts.
    """

    def __init__(self, compiled: CompiledProblem, method: str = "nearest", *, seed: int = 0):
        if not isinstance(compiled, CompiledProblem):
            raise DecodingError(f"Expected a compiled problem, not {brief(compiled)}. Compile it.")
        self._compiled = compiled
        self._method = one_of("method", method, METHODS)
        self._book = Codebook(compiled)
        rng = np.random.default_rng(whole_number("seed", seed, 0))
        self._decode = METHODS[self._method](self._book, rng)

    def decode(self, measurements: Any) -> Samples:
        """Decodes a `cirq.Result`, or a shots x qubits array of bits in `compiled.qubits` order.

        Raises:
            DecodingError: The key, the width or a value is wrong.
        """
        book = self._book
        bits = as_bits(measurements, book.qubits)
        spins = np.empty((len(bits), book.spins), dtype=np.int8)
        batch = max(1, _BITS_PER_BATCH // max(1, book.qubits, book.spins))
        with progress_bar("decoding", len(bits)) as bar:
            for start in range(0, len(bits), batch):
                shots = book.shots(bits[start : start + batch])
                spins[start : start + batch] = book.spin_values(self._decode(shots))
                bar.update(len(shots))
        return Samples(self._compiled.problem, spins)

    def __repr__(self) -> str:
        return f"<cirq_parity.ParityDecoder: {self._method}, {self._book.qubits} qubits>"
