"""From integer schedules to Cirq moments."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import cirq
import numpy as np
import sympy

from cirq_parity._arguments import brief, finite_or_none
from cirq_parity._errors import ParityError
from cirq_parity._synthesis.schedule import Schedule

Angle: TypeAlias = float | sympy.Expr


def as_angle(name: str, value: Any) -> Angle:
    """`value` as a finite float or a symbolic expression."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value
    number = finite_or_none(value)
    if number is None:
        raise ParityError(f"{name} must be a finite number or a sympy symbol, not {brief(value)}.")
    return number


def rotations(axis: Callable[[Any], cirq.Gate], angle: Angle) -> Callable[[float], cirq.Gate]:
    """Gives exp(-i angle weight P) for a weight. Sympy is slow, so each gate is made once."""
    return functools.cache(lambda weight: axis(2 * weight * angle))


class Template:
    """A schedule whose CNOT moments are built once and serve for every angle."""

    def __init__(self, schedule: Schedule, qubits: Sequence[cirq.GridQubit]) -> None:
        @functools.cache
        def cnot(control: int, target: int) -> cirq.Operation:
            return cirq.GateOperation(cirq.CNOT, (qubits[control], qubits[target]))

        self._steps: list[cirq.Moment | list[tuple[cirq.GridQubit, int]]] = []
        starts = np.flatnonzero(np.diff(schedule.moments, prepend=-1)).tolist()
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            firsts, seconds = schedule.gates[start:end].T.tolist()
            if seconds[0] >= 0:
                self._steps.append(cirq.Moment.from_ops(*map(cnot, firsts, seconds)))
            else:
                self._steps.append([(qubits[q], ~r) for q, r in zip(firsts, seconds, strict=True)])

    def moments(self, gate_of: Callable[[int], cirq.Gate]) -> list[cirq.Moment]:
        """The moments, with `gate_of(r)` as rotation r."""
        return [
            step
            if isinstance(step, cirq.Moment)
            else cirq.Moment.from_ops(*(cirq.GateOperation(gate_of(r), (q,)) for q, r in step))
            for step in self._steps
        ]
