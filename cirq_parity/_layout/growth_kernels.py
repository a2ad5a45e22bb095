"""Kernels that fill sites one by one with qubits that close cheap constraints."""

from typing import NamedTuple

import numpy as np

from cirq_parity._jit import (
    Ints,
    Words,
    helper,
    kernel,
    lowest_bit,
    popcount,
    random_below,
    random_unit,
)
from cirq_parity._layout.cost_kernels import Ruler, tree_cost

MAX_CLOSED_LENGTH = 8
_FILLER_TRIES = 24  # related qubits considered where no constraint closes
_LOOKAHEAD_SITES = 4


class Growth(NamedTuple):
    """The state of a growing layout. Sites are filled in the order of their numbers."""

    hashes: Words  # by qubit
    table: Ints  # open addressing: the qubit with a given hash, or -1
    label_starts: Ints  # qubit -> spins
    label_spins: Ints
    spin_starts: Ints  # spin -> qubits
    spin_qubits: Ints
    residues: Words  # each label, reduced by the labels placed
    independent: Ints  # by qubit: 1 while its residue is nonzero
    site_of: Ints  # -1 until placed
    qubit_at: Ints
    near: Ints  # scratch: filled sites near the one being filled
    members: Ints  # by site: the constraint its qubit closed
    lengths: Ints
    random: Words


@helper
def _unplaced_with(growth: Growth, label_hash: np.uint64) -> int:
    """The unplaced qubit with this hash, or -1."""
    last = len(growth.table) - 1
    slot = np.int64(label_hash >> np.uint64(20)) & last
    while growth.table[slot] >= 0:
        qubit = growth.table[slot]
        if growth.hashes[qubit] == label_hash:
            return qubit if growth.site_of[qubit] < 0 else -1
        slot = (slot + 1) & last
    return -1


@helper
def _gather_near(growth: Growth, ruler: Ruler, site: int) -> int:
    """Lists filled sites breadth-first from `site`; returns how many."""
    count, turn = 0, random_below(growth.random, 4)
    for position in range(-1, len(growth.near)):
        if position >= count:
            break
        centre = site if position < 0 else growth.near[position]
        for direction in range(4):
            other = ruler.neighbours[centre, (direction + turn) & 3]
            fresh = 0 <= other < site and count < len(growth.near)
            for earlier in range(count):
                fresh = fresh and growth.near[earlier] != other
            if fresh:
                growth.near[count] = other
                count += 1
    return count


@helper
def _cheapest_closure(growth: Growth, ruler: Ruler, site: int, near: int) -> tuple[int, int, float]:
    """The unplaced qubit that is the cheapest sum of nearby ones, their subset, and the cost."""
    best, best_subset, best_cost = -1, 0, np.inf
    subset, total = 0, np.uint64(0)
    for step in range(1, 1 << near):  # a Gray code
        changed = lowest_bit(step)
        subset ^= 1 << changed
        total ^= growth.hashes[growth.qubit_at[growth.near[changed]]]
        others = popcount(subset)
        if others >= MAX_CLOSED_LENGTH or 2 * others > best_cost:
            continue
        qubit = _unplaced_with(growth, total)
        if qubit < 0:
            continue
        ruler.sites[others] = site
        rest = subset
        for position in range(others):
            ruler.sites[position] = growth.near[lowest_bit(rest)]
            rest &= rest - 1
        cost = tree_cost(ruler, others + 1) + random_unit(growth.random)
        if cost < best_cost:
            best, best_subset, best_cost = qubit, subset, cost
    return best, best_subset, best_cost


@helper
def _related_qubit(growth: Growth, near: int) -> int:
    """A random qubit that shares a spin with one of the nearest."""
    qubit = growth.qubit_at[growth.near[random_below(growth.random, min(near, 3))]]
    first, end = growth.label_starts[qubit], growth.label_starts[qubit + 1]
    spin = growth.label_spins[first + random_below(growth.random, end - first)]
    first, end = growth.spin_starts[spin], growth.spin_starts[spin + 1]
    return growth.spin_qubits[first + random_below(growth.random, end - first)]


@helper
def _promise(growth: Growth, qubit: int, near: int) -> int:
    """How many unplaced qubits would close a constraint with `qubit` and the nearest."""
    total, count = growth.hashes[qubit], 0
    for step in range(1, 1 << min(near, _LOOKAHEAD_SITES)):
        total ^= growth.hashes[growth.qubit_at[growth.near[lowest_bit(step)]]]
        count += _unplaced_with(growth, total) >= 0
    return count


@helper
def _filler(growth: Growth, near: int) -> int:
    """An unplaced qubit to start new constraints with: independent and related if possible."""
    qubits = len(growth.site_of)
    spare = random_below(growth.random, qubits)
    while growth.site_of[spare] >= 0:
        spare = (spare + 1) % qubits
    best, best_score = spare, -1.0
    for attempt in range(_FILLER_TRIES if near else 0):
        qubit = _related_qubit(growth, near) if attempt else spare
        if growth.site_of[qubit] < 0:
            score = 100.0 * growth.independent[qubit] + _promise(growth, qubit, near)
            score += 0.5 * (attempt > 0)
            if score > best_score:
                best, best_score = qubit, score
    return best


@helper
def _eliminate(growth: Growth, placed: int) -> None:
    """Reduces the residue of every unplaced qubit by that of `placed`."""
    residues, words = growth.residues, growth.residues.shape[1]
    word = 0
    while not residues[placed, word]:
        word += 1
    pivot = np.uint64(1) << np.uint64(lowest_bit(residues[placed, word]))
    for qubit in range(len(residues)):
        if residues[qubit, word] & pivot and growth.site_of[qubit] < 0:
            left = np.uint64(0)
            for position in range(words):
                residues[qubit, position] ^= residues[placed, position]
                left |= residues[qubit, position]
            growth.independent[qubit] = left != 0


@kernel
def grow(growth: Growth, ruler: Ruler, patience: float) -> None:
    """Fills the sites. A constraint dearer than `patience` gives way to an independent qubit."""
    for site in range(len(growth.site_of)):
        near = _gather_near(growth, ruler, site)
        qubit, subset, cost = _cheapest_closure(growth, ruler, site, near)
        if cost > patience:
            filler = _filler(growth, near)
            if qubit < 0 or growth.independent[filler]:
                qubit, subset = filler, 0
        growth.site_of[qubit], growth.qubit_at[site] = site, qubit
        if growth.independent[qubit]:
            _eliminate(growth, qubit)
        others = popcount(subset)
        for position in range(others):
            growth.members[site, position] = growth.qubit_at[growth.near[lowest_bit(subset)]]
            subset &= subset - 1
        growth.members[site, others] = qubit
        growth.lengths[site] = others + 1
