"""The codeword nearest to each shot."""

from collections.abc import Callable

import numpy as np

from cirq_parity._code import gf2
from cirq_parity._decoding.codebook import Codebook
from cirq_parity._decoding.kernels import Landscape, descend, nearest_listed
from cirq_parity._jit import Words
from cirq_parity._layout.layout import flattened

EXACT_RANK = 16  # up to here, every codeword is tried
_STARTS = 16  # of descent: failures against time


def _by_listing(book: Codebook) -> Callable[[Words], Words]:
    readout = book.readout(book.walk())
    states = gf2.to_words([0], book.spins)
    for flip in gf2.to_words([readout.flips[qubit] for qubit in readout.qubits], book.spins):
        states = np.concatenate([states, states ^ flip])
    codewords = np.ascontiguousarray(book.codewords(states).T)

    def decode(shots: Words) -> Words:
        # Measured from the readout's codeword, ties favour no logical state over another.
        first = readout(shots)
        choices = np.zeros(len(shots), dtype=np.int64)
        distances = np.zeros(len(states), dtype=np.int64)
        nearest_listed(shots ^ book.codewords(first), codewords, distances, choices)
        return first ^ states[choices]

    return decode


def _by_descent(book: Codebook, rng: np.random.Generator) -> Callable[[Words], Words]:
    readouts = book.varied_readouts(_STARTS, rng)
    labels = flattened([gf2.ones(mask) for mask in book.masks])
    columns = flattened([gf2.ones(column) for column in book.columns])
    weights = np.ones(book.qubits, dtype=np.int32)

    def decode(shots: Words) -> Words:
        scratch = np.zeros(book.qubits, dtype=np.int32), np.zeros(book.spins, dtype=np.int32)
        land = Landscape(*labels, *columns, weights, *scratch)
        best, least = readouts[0](shots), np.full(len(shots), np.iinfo(np.int64).max)
        for readout in readouts:
            descend(land, shots, readout(shots), best, least)
        return readouts[0](book.codewords(best))  # resets the degenerate spins

    return decode


def nearest(book: Codebook, rng: np.random.Generator) -> Callable[[Words], Words]:
    """Exact where the rank is small; beyond, steepest descent from several readouts."""
    return _by_listing(book) if book.rank <= EXACT_RANK else _by_descent(book, rng)
