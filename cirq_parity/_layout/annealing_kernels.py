"""Kernels that anneal the placement and the basis of constraints together."""

import math
from typing import NamedTuple

from cirq_parity._jit import Ints, Words, helper, kernel, random_below, random_unit
from cirq_parity._layout.cost_kernels import MEMBER_COST, Ruler, tree_cost

# Uncapped, entropy drives constraints to half of all qubits and the search stalls.
LENGTH_CAP = 8


class Placement(NamedTuple):
    """The state of the search. The occupied sites always stay connected."""

    site_of: Ints
    qubit_at: Ints  # -1 on an empty site
    members: Ints  # constraint -> qubits
    lengths: Ints
    memberships: Ints  # qubit -> constraints
    degrees: Ints
    costs: Ints  # by constraint
    touched: Ints  # scratch: the constraints that a move changes
    new_costs: Ints  # scratch, in the order of `touched`
    marks: Ints  # scratch by constraint, zero between moves
    total: Ints  # scratch: a sum of constraints
    position: Ints  # scratch by qubit: 1 + its position in `total`, zero between moves
    random: Words


class Weights(NamedTuple):
    """What the search trades against CNOTs."""

    crowding: float  # for each pair of constraints that share a qubit; it costs depth
    cohesion: float  # bonus for each coupler between occupied sites
    rebase_share: float  # of moves that change the basis


@helper
def _cost_of(state: Placement, ruler: Ruler, qubits: Ints, length: int) -> int:
    for position in range(length):
        ruler.sites[position] = state.site_of[qubits[position]]
    return tree_cost(ruler, length)


@kernel
def measure(state: Placement, ruler: Ruler) -> None:
    """Fills in the memberships and the costs."""
    for constraint in range(len(state.lengths)):
        length = state.lengths[constraint]
        state.costs[constraint] = _cost_of(state, ruler, state.members[constraint], length)
        for position in range(length):
            qubit = state.members[constraint, position]
            state.memberships[qubit, state.degrees[qubit]] = constraint
            state.degrees[qubit] += 1


@helper
def _contacts(state: Placement, ruler: Ruler, site: int) -> tuple[int, int]:
    """The occupied neighbours of `site`, and the groups they form around it without it."""
    occupied, joined = 0, 0
    for direction in range(4):
        side, turn = ruler.neighbours[site, direction], (direction + 1) & 3
        if side < 0 or state.qubit_at[side] < 0:
            continue
        occupied += 1
        following, corner = ruler.neighbours[site, turn], ruler.neighbours[side, turn]
        if following >= 0 and corner >= 0 and ruler.neighbours[following, direction] == corner:
            joined += state.qubit_at[following] >= 0 and state.qubit_at[corner] >= 0
    return occupied, occupied - joined


@helper
def _contacts_lost(state: Placement, ruler: Ruler, source: int, target: int) -> int:
    """Contacts lost by a move to an empty site; huge if it cuts the layout or makes a hole."""
    before, groups_before = _contacts(state, ruler, source)
    qubit = state.qubit_at[source]
    state.qubit_at[source] = -1
    after, groups_after = _contacts(state, ruler, target)
    state.qubit_at[source] = qubit
    return before - after if groups_before == 1 and groups_after == 1 else 1 << 30


@helper
def _list_touched(state: Placement, qubit: int, other: int) -> tuple[int, int]:
    """Lists the constraints with just one of two qubits. Returns their count and bridge cost."""
    count, slack = 0, 0
    for sweep in range(4):  # mark the constraints of both, then list those marked once
        owner = other if sweep & 1 else qubit
        for position in range(state.degrees[owner] if owner >= 0 else 0):
            constraint = state.memberships[owner, position]
            if sweep < 2:
                state.marks[constraint] ^= 1
            elif state.marks[constraint]:
                state.marks[constraint] = 0
                state.touched[count] = constraint
                slack += state.costs[constraint] - MEMBER_COST * (state.lengths[constraint] - 1)
                count += 1
    return count, slack


@helper
def _put(state: Placement, qubit: int, site: int) -> None:
    state.qubit_at[site] = qubit
    if qubit >= 0:
        state.site_of[qubit] = site


@helper
def _try_move(state: Placement, ruler: Ruler, weights: Weights, allowance: float) -> None:
    """Moves a qubit next to a partner, swapping it with whatever is there."""
    random = state.random
    qubit = partner = random_below(random, len(state.site_of))
    if state.degrees[qubit]:
        constraint = state.memberships[qubit, random_below(random, state.degrees[qubit])]
        partner = state.members[constraint, random_below(random, state.lengths[constraint])]
    source = state.site_of[qubit]
    target = ruler.neighbours[state.site_of[partner], random_below(random, 4)]
    if target < 0 or target == source:
        return
    other = state.qubit_at[target]
    if other < 0:
        allowance -= weights.cohesion * _contacts_lost(state, ruler, source, target)
    count, slack = _list_touched(state, qubit, other)
    allowance += slack  # as if every bridge vanished; the loop charges those that are needed
    _put(state, qubit, target)
    _put(state, other, source)
    for position in range(count):
        if allowance < 0:
            break
        constraint = state.touched[position]
        length = state.lengths[constraint]
        state.new_costs[position] = _cost_of(state, ruler, state.members[constraint], length)
        allowance -= state.new_costs[position] - MEMBER_COST * (length - 1)
    if allowance < 0:
        _put(state, qubit, source)
        _put(state, other, target)
        return
    for position in range(count):
        state.costs[state.touched[position]] = state.new_costs[position]


@helper
def toggle(total: Ints, position: Ints, length: int, qubit: int) -> int:
    """Adds `qubit` to a set over GF(2), kept as a list and 1 + each position in it."""
    if not position[qubit]:
        total[length], position[qubit] = qubit, length + 1
        return length + 1
    last = total[length - 1]
    total[position[qubit] - 1], position[last] = last, position[qubit]
    position[qubit] = 0
    return length - 1


@helper
def _replace(state: Placement, constraint: int, length: int, cost: int) -> None:
    """Makes `state.total` the members of `constraint`."""
    for position in range(state.lengths[constraint]):
        qubit = state.members[constraint, position]
        state.degrees[qubit] -= 1
        for slot in range(state.degrees[qubit]):
            if state.memberships[qubit, slot] == constraint:
                state.memberships[qubit, slot] = state.memberships[qubit, state.degrees[qubit]]
    for position in range(length):
        qubit = state.members[constraint, position] = state.total[position]
        state.memberships[qubit, state.degrees[qubit]] = constraint
        state.degrees[qubit] += 1
    state.lengths[constraint], state.costs[constraint] = length, cost


@helper
def _crowding_change(state: Placement, constraint: int, length: int) -> int:
    """The change in pairs of constraints on one qubit if `state.total` replaced `constraint`."""
    change = 0
    for position in range(length):
        degree = state.degrees[state.total[position]]
        change += degree if degree < state.memberships.shape[1] else 1 << 30
    for position in range(state.lengths[constraint]):
        qubit = state.members[constraint, position]
        change -= state.degrees[qubit] - (state.position[qubit] == 0)
    return change


@helper
def _try_rebase(state: Placement, ruler: Ruler, weights: Weights, allowance: float) -> None:
    """Adds up to three overlapping constraints to a constraint. The rank stays full."""
    random = state.random
    constraint = addend = random_below(random, len(state.lengths))
    cap, length = max(LENGTH_CAP, state.lengths[constraint]), 0
    for step in range(4):
        if step:
            qubit = state.total[random_below(random, length)]
            previous = addend
            addend = state.memberships[qubit, random_below(random, state.degrees[qubit])]
            if addend == constraint or addend == previous:  # noqa: SIM109
                addend = previous
                continue
        for position in range(state.lengths[addend]):
            length = toggle(state.total, state.position, length, state.members[addend, position])
        if not step or length > cap:
            continue
        limit = allowance + state.costs[constraint]
        limit -= weights.crowding * _crowding_change(state, constraint, length)
        if MEMBER_COST * (length - 1) <= limit:
            cost = _cost_of(state, ruler, state.total, length)
            if cost <= limit:
                _replace(state, constraint, length, cost)
                break
    for position in range(length):
        state.position[state.total[position]] = 0


@kernel
def anneal(
    state: Placement, ruler: Ruler, weights: Weights, moves: int, hot: float, cold: float
) -> None:
    """Tries `moves` Metropolis moves while the temperature, in CNOTs, falls linearly."""
    for move in range(moves):
        temperature = hot + (cold - hot) * move / moves
        allowance = -temperature * math.log(random_unit(state.random))
        if random_unit(state.random) < weights.rebase_share:
            _try_rebase(state, ruler, weights, allowance)
        else:
            _try_move(state, ruler, weights, allowance)
