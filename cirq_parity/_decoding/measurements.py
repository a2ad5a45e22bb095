"""Measurements as users have them, turned into an array of bits."""

from typing import Any

import cirq
import numpy as np

from cirq_parity._arguments import brief
from cirq_parity._compiled.compiled import MEASUREMENT_KEY
from cirq_parity._errors import DecodingError
from cirq_parity._jit import Bits


def _from_result(result: cirq.Result) -> Any:
    if MEASUREMENT_KEY not in result.records:
        raise DecodingError(
            f"The result has the keys {brief(sorted(result.records))}, not {MEASUREMENT_KEY!r}. "
            "Run the circuit from qaoa_circuit(measure=True), or pass an array of bits."
        )
    return result.measurements[MEASUREMENT_KEY]


def as_bits(measurements: Any, width: int) -> Bits:
    """A shots x `width` array of 0 and 1."""
    if isinstance(measurements, cirq.Result):
        measurements = _from_result(measurements)
    try:
        array = np.asarray(measurements)
    except ValueError:
        raise DecodingError(f"The shots differ in length; each needs {width} bits.") from None
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2):
        raise DecodingError(
            f"Cannot decode {brief(measurements)}. "
            "Pass a cirq.Result or a shots x qubits array of bits."
        )
    array = np.atleast_2d(array)
    if array.shape[1] != width:
        raise DecodingError(
            f"Each shot has {array.shape[1]} bits, but {width} qubits are expected. "
            "Measure compiled.qubits, in that order."
        )
    if array.dtype != bool and len(wrong := np.argwhere((array != 0) & (array != 1))):
        shot, qubit = wrong[0]
        raise DecodingError(
            f"Shot {shot} has the value {array[shot, qubit]} at position {qubit}. "
            "Bits are 0 or 1; for a spin s, use (1 - s) / 2."
        )
    return array.astype(np.uint8, copy=False)
