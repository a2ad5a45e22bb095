"""Kernels of the decoders. Shots and states are rows of 64-bit words."""

from typing import NamedTuple

import numpy as np

from cirq_parity._jit import Ints, Words, helper, kernel, lowest_bit, popcount


@helper
def _add_rows(selection: Words, rows: Words, total: Words) -> None:
    """Adds to `total` the rows at the ones of `selection`."""
    for word in range(len(selection)):
        rest = selection[word]
        while rest:
            row = 64 * word + lowest_bit(rest)
            rest &= rest - np.uint64(1)
            for position in range(len(total)):
                total[position] ^= rows[row, position]


@kernel
def multiply(vectors: Words, rows: Words, products: Words) -> None:
    """Adds the matrix product over GF(2) of `vectors` and `rows` to `products`."""
    for shot in range(len(vectors)):
        _add_rows(vectors[shot], rows, products[shot])


@kernel
def nearest_listed(shots: Words, codewords: Words, distances: Ints, choices: Ints) -> None:
    """For each shot, the nearest column of `codewords`, which is words x codewords."""
    for shot in range(len(shots)):
        for choice in range(len(distances)):
            distances[choice] = choice  # breaks ties, and names the winner
        for word in range(len(codewords)):
            measured = shots[shot, word]
            for choice in range(len(distances)):
                distances[choice] += popcount(measured ^ codewords[word, choice]) << 32
        least = distances[0]
        for choice in range(len(distances)):
            least = min(least, distances[choice])
        choices[shot] = least & 0xFFFFFFFF


class Landscape(NamedTuple):
    """Disagreement with a shot as a function of the free spins."""

    label_starts: Ints  # qubit -> spins
    label_spins: Ints
    spin_starts: Ints  # spin -> qubits
    spin_qubits: Ints
    weights: Ints  # by qubit: the cost of calling it flipped
    excess: Ints  # scratch by qubit: its weight if it disagrees, else minus its weight
    gains: Ints  # scratch by spin: what flipping it saves


@helper
def _bit(words: Words, position: int) -> int:
    return np.int64(words[position >> 6] >> np.uint64(position & 63)) & 1  # type: ignore[return-value]


@helper
def _survey(land: Landscape, shot: Words, state: Words) -> int:
    """Fills in the scratch for `state`, and returns its cost."""
    cost = 0
    for spin in range(len(land.gains)):
        land.gains[spin] = 0
    for qubit in range(len(land.weights)):
        wrong = _bit(shot, qubit)
        for entry in range(land.label_starts[qubit], land.label_starts[qubit + 1]):
            wrong ^= _bit(state, land.label_spins[entry])
        cost += wrong * land.weights[qubit]
        excess = land.excess[qubit] = (2 * wrong - 1) * land.weights[qubit]
        for entry in range(land.label_starts[qubit], land.label_starts[qubit + 1]):
            land.gains[land.label_spins[entry]] += excess
    return cost


@helper
def _descend(land: Landscape, state: Words, cost: int) -> int:
    """Flips the most gainful spin until none gains. Returns the final cost."""
    while True:
        spin = 0
        for other in range(len(land.gains)):
            spin = other if land.gains[other] > land.gains[spin] else spin
        if land.gains[spin] <= 0:
            return cost
        cost -= land.gains[spin]
        state[spin >> 6] ^= np.uint64(1) << np.uint64(spin & 63)
        for slot in range(land.spin_starts[spin], land.spin_starts[spin + 1]):
            qubit = land.spin_qubits[slot]
            excess = land.excess[qubit] = -land.excess[qubit]
            for entry in range(land.label_starts[qubit], land.label_starts[qubit + 1]):
                land.gains[land.label_spins[entry]] += 2 * excess


@kernel
def descend(land: Landscape, shots: Words, starts: Words, best: Words, least: Ints) -> None:
    """Descends from each of `starts`, and keeps the result in `best` if it costs under `least`."""
    for shot in range(len(shots)):
        if least[shot] == 0:
            continue
        state = starts[shot]
        cost = _descend(land, state, _survey(land, shots[shot], state))
        if cost < least[shot]:
            least[shot] = cost
            for word in range(len(state)):
                best[shot, word] = state[word]
