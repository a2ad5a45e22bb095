"""Circuits that other programs saved in Cirq's JSON."""

import re

import cirq

from cirq_parity._formats.source import Source


def holds_circuit(source: Source) -> bool:
    """Whether `source` looks like a circuit in Cirq's JSON."""
    return bool(re.search(r'"cirq_type"\s*:\s*"(Frozen)?Circuit"', source.text))


def read_circuit(source: Source) -> cirq.Circuit:
    """The circuit in `source`."""
    _ = source.json  # names the line of a syntax error
    try:
        return cirq.read_json(json_text=source.text).unfreeze()
    except Exception as error:  # Cirq passes on whatever a constructor raises
        raise source.error(None, f"Cirq cannot read it as a circuit: {error}") from None
