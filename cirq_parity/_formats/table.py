"""The table of formats, and the choice among them."""

import re
from collections.abc import Callable

from cirq_parity._formats import graphs, native
from cirq_parity._formats.reading import Reading
from cirq_parity._formats.source import Source

FORMATS: dict[str, Callable[[Source], Reading]] = {
    "json": native.read_native,
    "maxcut": graphs.read_edge_list,
    "dimacs": graphs.read_dimacs_graph,
}


def detect_format(source: Source) -> str:
    """The name of the format that `source` is in."""
    if source.text.lstrip()[0] in "{[":
        return "json"
    if re.search(r"^[ \t]*p[ \t]+(edges?|col)\b", source.text, re.MULTILINE):
        return "dimacs"
    _, words = next(source.rows("#%"), (1, []))
    if len(words) in (1, 2) and all(word.isdecimal() for word in words):
        return "maxcut"
    raise source.error(
        None, f"cannot tell the format. Name it with --format: one of {', '.join(FORMATS)}."
    )
