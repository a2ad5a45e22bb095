"""Joint annealing of a placement and its basis."""

import itertools
import math

import numpy as np

from cirq_parity._jit import random_state
from cirq_parity._layout.annealing_kernels import LENGTH_CAP, Placement, Weights, anneal, measure
from cirq_parity._layout.cost_kernels import Ruler
from cirq_parity._layout.layout import Layout, padded
from cirq_parity._pace import Pace

_WEIGHTS = Weights(crowding=0.15, cohesion=0.5, rebase_share=0.4)
_MOVES_PER_CALL = 200_000  # between looks at the pace
_TYPICAL_LENGTH = 10  # a move on longer constraints counts as several: its time is quadratic
_SPARE_MEMBERSHIPS = 16


class Annealer:
    """Improves a layout that has at least one constraint."""

    def __init__(self, layout: Layout, ruler: Ruler, rng: np.random.Generator) -> None:
        qubits, constraints = len(layout.sites), len(layout.constraints)
        members, lengths = padded(layout.constraints, LENGTH_CAP)
        busiest = np.bincount(members[np.arange(members.shape[1]) < lengths[:, None]]).max()
        qubit_at = np.full(len(ruler.coordinates), -1, dtype=np.int32)
        qubit_at[layout.sites] = np.arange(qubits)
        degrees, total, position = np.zeros((3, qubits), dtype=np.int32)
        costs, touched, new_costs, marks = np.zeros((4, constraints), dtype=np.int32)
        self._ruler = ruler
        self._state = Placement(
            site_of=layout.sites.astype(np.int32),
            qubit_at=qubit_at,
            members=members,
            lengths=lengths,
            memberships=np.zeros((qubits, busiest + _SPARE_MEMBERSHIPS), dtype=np.int32),
            degrees=degrees,
            costs=costs,
            touched=touched,
            new_costs=new_costs,
            marks=marks,
            total=total,
            position=position,
            random=random_state(int(rng.integers(2**63))),
        )
        measure(self._state, ruler)

    @property
    def cost(self) -> float:
        """The estimated CNOTs, plus the charge for crowded qubits."""
        degrees = self._state.degrees.astype(np.int64)
        pairs = (degrees * (degrees - 1)).sum() / 2
        return float(self._state.costs.sum() + _WEIGHTS.crowding * pairs)

    @property
    def layout(self) -> Layout:
        """The present layout."""
        rows = zip(self._state.members.tolist(), self._state.lengths.tolist(), strict=True)
        return Layout(self._state.site_of.copy(), [row[:length] for row, length in rows])

    def run(self, moves: int, hot: float, cold: float, pace: Pace) -> None:
        """Anneals for `moves` from temperature `hot` down to `cold`, both in CNOTs."""
        calls = math.ceil(moves / _MOVES_PER_CALL)
        for start, end in itertools.pairwise(np.geomspace(hot, cold, calls + 1)):
            if pace.stopped:
                return
            lengths = self._state.lengths / _TYPICAL_LENGTH
            slowness = max(1.0, float((lengths**3).sum() / lengths.sum()))
            anneal(self._state, self._ruler, _WEIGHTS, int(moves / calls / slowness), start, end)
            pace.advance(1 / calls)
