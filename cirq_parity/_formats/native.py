"""This project's own JSON for problems; docs/formats.md is its specification."""

from typing import Any

from cirq_parity._arguments import brief, finite_or_none
from cirq_parity._formats.reading import RawTerm, Reading
from cirq_parity._formats.source import Source

_KEYS = ("terms", "offset", "products", "vartype", "maximize", "spins", "name", "description")


def _spin(source: Source, value: Any, where: str) -> Any:
    if isinstance(value, list):
        return tuple(_spin(source, part, where) for part in value)
    if type(value) in (int, str):
        return value
    raise source.error(None, f"{where}: {brief(value)} is no spin. Use an integer or a string.")


def _pairs(source: Source, document: dict[str, Any], key: str) -> list[RawTerm]:
    entries = document.get(key, [])
    if not isinstance(entries, list):
        raise source.error(None, f'"{key}" must be a list of [[spins], number] entries.')
    pairs = []
    for position, entry in enumerate(entries, start=1):
        where = f'entry {position} of "{key}"'
        if not (isinstance(entry, list) and len(entry) == 2 and isinstance(entry[0], list)):
            raise source.error(None, f"{where} must be [[spins], number], not {brief(entry)}.")
        pairs.append((_spin(source, entry[0], where), _number(source, entry[1], where)))
    return pairs


def _number(source: Source, value: Any, where: str) -> float:
    number = None if isinstance(value, bool) else finite_or_none(value)
    if number is None:
        raise source.error(None, f"{where}: {brief(value)} is not a finite number.")
    return number


def read_native(source: Source) -> Reading:
    """An object with "terms" and optional "offset", "products", "vartype" and so on."""
    document = source.json()
    if not isinstance(document, dict) or "terms" not in document:
        raise source.error(None, 'expected an object like {"terms": [[[0, 1], -1.5], ...]}.')
    for key in document:
        if key not in _KEYS:
            raise source.error(None, f"unknown key {brief(key)}. Use {', '.join(_KEYS)}.")
    vartype = str(document.get("vartype", "spin")).lower()
    if vartype not in ("spin", "binary"):
        raise source.error(None, f'"vartype" must be "spin" or "binary", not {brief(vartype)}.')
    maximize, spins = document.get("maximize", False), document.get("spins", [])
    if not isinstance(maximize, bool):
        raise source.error(None, '"maximize" must be true or false.')
    if not isinstance(spins, list):
        raise source.error(None, '"spins" must be a list.')
    offset = _number(source, document.get("offset", 0), '"offset"')
    return Reading(
        terms=[*_pairs(source, document, "terms"), ((), offset)],
        binary=vartype == "binary",
        maximize=maximize,
        variables=_spin(source, spins, '"spins"'),
        products=_pairs(source, document, "products"),
    )
