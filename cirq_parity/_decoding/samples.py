"""Decoded shots."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cirq_parity._errors import DecodingError
from cirq_parity._problem.problem import Problem
from cirq_parity._problem.spins import Spin


class Samples:
    """The logical spins of each shot. `ParityDecoder.decode` makes one."""

    def __init__(self, _problem: Problem, _spins: NDArray[np.int8]) -> None:
        self._problem, self._spins = _problem, _spins
        _spins.flags.writeable = False

    @property
    def problem(self) -> Problem:
        """The problem that these are samples of."""
        return self._problem

    @property
    def spins(self) -> NDArray[np.int8]:
        """Shots x spins of ±1, in the order of `problem.spins`."""
        return self._spins

    @cached_property
    def energies(self) -> NDArray[np.float64]:
        """The energy of each shot."""
        return self._problem.energies(self._spins)

    @cached_property
    def feasible(self) -> NDArray[np.bool_]:
        """For each shot, whether it satisfies every side condition."""
        return self._problem._feasible(self._spins)

    @property
    def best(self) -> dict[Spin, int]:
        """The spins of the shot with the lowest energy."""
        return dict(zip(self._problem.spins, self._spins[self._best_shot].tolist(), strict=True))

    @property
    def best_energy(self) -> float:
        """The energy of `best`."""
        return float(self.energies[self._best_shot])

    @property
    def _best_shot(self) -> int:
        if not len(self):
            raise DecodingError("There are no shots, so none is best.")
        return int(self.energies.argmin())

    def __len__(self) -> int:
        return len(self._spins)

    def __repr__(self) -> str:
        return f"<cirq_parity.Samples: {len(self)} shots of {len(self._problem.spins)} spins>"
