"""A state-vector simulator for diagonal layers and X rotations, with adjoint gradients."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cirq_parity._restarts import thread_count
from cirq_parity._solving import kernels
from cirq_parity._solving.lanes import LANE_BITS

Polynomial = Mapping[int, float]  # coefficients of products of Z, by mask of qubits

_TILE_BITS = 12  # a tile of a state and its adjoint takes 64 kB
_GROUP_BITS = 4  # high qubits rotated in one pass over memory
_THREADED_BITS = 17  # below this, handing work to threads costs more than it saves


def tabulate(polynomial: Polynomial, qubits: int) -> NDArray[np.float64]:
    """The value of `polynomial` on every basis state. Bit q of an index is qubit q."""
    values = np.zeros(1 << qubits)
    values[list(polynomial)] = list(polynomial.values())
    for qubit in range(qubits):
        kernels.walsh_hadamard(values, 1 << qubit)
    return values


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count())


class Simulator:
    """Simulates layers of exp(-i Σ angle diagonal) and exp(-i beta Σ X), from |+…+>.

    Angles are layers x (diagonals + 1) arrays, with beta last. Fewer qubits than fill a vector
    are padded with idle ones in |+>.
    """

    def __init__(self, qubits: int, diagonals: Sequence[Polynomial]) -> None:
        self._qubits, self._width = qubits, max(qubits, LANE_BITS)
        self._diagonals = np.empty((len(diagonals), 1 << self._width), dtype=np.float32)
        for row, polynomial in zip(self._diagonals, diagonals, strict=True):
            row[:] = self.table(polynomial)
        low = min(qubits, _TILE_BITS)
        self._groups = list(itertools.pairwise([0, *range(low, qubits, _GROUP_BITS), qubits]))

    def table(self, polynomial: Polynomial) -> NDArray[np.float32]:
        """`polynomial` as a cost for `value_and_gradient`."""
        return tabulate(polynomial, self._width).astype(np.float32)

    def state(self, angles: NDArray[np.float64]) -> NDArray[np.complex64]:
        """The final amplitudes. Bit q of an index is qubit q."""
        parts = self._evolve(angles, 2)[:, : 1 << self._qubits]
        amplitudes = np.empty(parts.shape[1], dtype=np.complex64)
        amplitudes.real, amplitudes.imag = parts
        amplitudes *= 2 ** ((self._width - self._qubits) / 2)
        return amplitudes

    def value_and_gradient(
        self, angles: NDArray[np.float64], cost: NDArray[np.float32]
    ) -> tuple[float, NDArray[np.float64]]:
        """The expectation of the diagonal `cost`, and its derivative by each angle."""
        state = self._evolve(angles, 4)
        value = self._run(kernels.start_adjoint, state, cost)[0]
        gradient = np.zeros_like(angles)
        for layer in reversed(range(len(angles))):
            gradient[layer, -1] = self._mix(state, -angles[layer, -1])
            gradient[layer, :-1] = self._phase(state, -angles[layer, :-1])
        return float(value), 2 * gradient

    def _evolve(self, angles: NDArray[np.float64], rows: int) -> NDArray[np.float32]:
        state = np.zeros((rows, 1 << self._width), dtype=np.float32)
        state[0] = 2 ** (-self._width / 2)
        for layer in angles:
            self._phase(state[:2], layer[:-1])
            self._mix(state[:2], layer[-1])
        return state

    def _phase(self, state: NDArray[np.float32], angles: NDArray[np.float64]) -> Any:
        return self._run(kernels.apply_phases, state, self._diagonals, np.array(angles))

    def _mix(self, state: NDArray[np.float32], beta: float) -> float:
        groups = self._groups
        return sum(self._run(kernels.rotate_qubits, state, *group, beta)[0] for group in groups)

    def _run(self, kernel: Callable[..., None], *arguments: Any) -> NDArray[np.float64]:
        """Runs a kernel on all tiles, and adds up their partial sums."""
        tiles = 1 << max(0, self._width - _TILE_BITS)
        sums = np.zeros((tiles, len(self._diagonals)))
        shares = thread_count() if self._width >= _THREADED_BITS else 1
        own, *others = itertools.pairwise(tiles * share // shares for share in range(shares + 1))
        futures = [_pool().submit(kernel, *share, sums, *arguments) for share in others]
        kernel(*own, sums, *arguments)
        for future in futures:
            future.result()
        return sums.sum(axis=0)
