"""A first placement that keeps the members of given constraints near each other."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from cirq_parity._layout.layout import Constraints, flattened

_ROUNDS_PER_SIDE = 4  # a smooth mode needs rounds in proportion to the width of the layout


def _smooth_positions(
    constraints: Constraints, qubits: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Two slow modes of a random walk from qubit to constraint to qubit."""
    starts, members = flattened(constraints)
    incidence = scipy.sparse.csr_array(
        (np.ones(len(members)), members, starts), shape=(len(constraints), qubits)
    )
    transposed = incidence.T.tocsr()
    lengths = np.diff(starts)[:, None]
    degrees = np.maximum(np.bincount(members, minlength=qubits), 1)[:, None]
    positions = rng.standard_normal((qubits, 2))
    for _ in range(int(_ROUNDS_PER_SIDE * qubits**0.5)):
        positions += 4 * (transposed @ (incidence @ positions / lengths) / degrees)
        positions -= positions.mean(axis=0)
        first, second = positions.T
        first /= np.sqrt((first * first).sum()) + 1e-300
        second -= first * (first * second).sum()
        second /= np.sqrt((second * second).sum()) + 1e-300
    return positions


def spectral_sites(
    constraints: Constraints, coordinates: NDArray[np.int32], rng: np.random.Generator
) -> NDArray[np.int32]:
    """A site for each qubit, using all of `coordinates`."""
    return matched_sites(_smooth_positions(constraints, len(coordinates), rng), coordinates)


def matched_sites(wanted: NDArray[Any], coordinates: NDArray[np.int32]) -> NDArray[np.int32]:
    """Sites that keep qubits in the order of their `wanted` positions, by recursive bisection."""
    positions, places = wanted.T.tolist(), coordinates.T.tolist()
    site_of = np.empty(len(coordinates), dtype=np.int32)
    parts = [(list(range(len(coordinates))), list(range(len(coordinates))), 0)]
    while parts:
        qubits, sites, axis = parts.pop()
        if len(qubits) <= 2:
            site_of[qubits] = sites
            continue
        qubits.sort(key=positions[axis].__getitem__)
        sites.sort(key=places[axis].__getitem__)
        half = len(qubits) // 2
        parts += [(qubits[:half], sites[:half], 1 - axis), (qubits[half:], sites[half:], 1 - axis)]
    return site_of
