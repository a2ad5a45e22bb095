"""The table of formats, and the choice among them."""

import itertools
import os
import re
from collections.abc import Callable

from cirq_parity._formats import (
    clauses,
    graphs,
    lp,
    mappings,
    matrices,
    native,
    opb,
    parityos,
    spreadsheets,
)
from cirq_parity._formats.reading import Reading
from cirq_parity._formats.source import Source

FORMATS: dict[str, Callable[[Source], Reading]] = {
    "json": native.read_native,
    "mapping": mappings.read_mapping,
    "csv": spreadsheets.read_table,
    "parityos": parityos.read_parityos,
    "maxcut": graphs.read_edge_list,
    "edges": graphs.read_bare_edges,
    "dimacs": graphs.read_dimacs_graph,
    "cnf": clauses.read_cnf,
    "wcnf": clauses.read_wcnf,
    "qbsolv": matrices.read_qbsolv,
    "sparse-qubo": matrices.read_symmetric,
    "coo": matrices.read_coo,
    "opb": opb.read_opb,
    "lp": lp.read_lp,
}

_BY_HEADER = {
    "edge": "dimacs",
    "edges": "dimacs",
    "col": "dimacs",
    "cnf": "cnf",
    "wcnf": "wcnf",
    "qubo": "qbsolv",
}
_BY_EXTENSION = {
    ".csv": "csv",
    ".tsv": "csv",
    ".cnf": "cnf",
    ".wcnf": "wcnf",
    ".sparse": "sparse-qubo",
    ".qs": "sparse-qubo",
    ".coo": "coo",
    ".opb": "opb",
    ".lp": "lp",
    ".mc": "maxcut",
    ".rudy": "maxcut",
    ".edgelist": "edges",
}


def _of_brackets(source: Source) -> str:
    if re.search(r'"(?:_cls|interactions|coefficients)"\s*:', source.text):
        return "parityos"
    if re.search(r'"(?:terms?|offset|products|vartype|conditions)"\s*:', source.text):
        return "json"
    return "mapping"


def _ambiguous(source: Source, line: int, clue: str, first: str, second: str) -> Exception:
    return source.error(line, f"{clue}, so this may be {first}, or {second}. Say which.")


def _of_numbers(source: Source, line: int, header: list[str]) -> str:
    """Among the formats that are just rows of numbers."""
    rows = source.rows("#%")
    loop = next((at for at, words in rows if len(words) == 3 and words[0] == words[1]), None)
    if len(header) == 3:
        if loop or matrices.VARTYPE_COMMENT.search(source.text):
            return "coo"
        ising, cut = "Ising couplings (--format coo)", "a Max-Cut graph (--format maxcut)"
        raise _ambiguous(source, line, "there is no header and no field", ising, cut)
    if len(header) == 2 and matrices.OFFSET_COMMENT.search(source.text):
        return "sparse-qubo"
    if len(header) == 2 and loop:
        qubo, cut = "a QUBO (--format sparse-qubo)", "a Max-Cut graph with loops (--format maxcut)"
        raise _ambiguous(source, loop, "both indices are equal", qubo, cut)
    return "maxcut"


def detect_format(source: Source) -> str:
    """The name of the format that `source` is in: by a header, the extension, or else the rows."""
    extension = os.path.splitext(source.name)[1].lower()
    if found := re.search(r"^[ \t]*p[ \t]+(edges?|col|w?cnf|qubo)\b", source.text, re.MULTILINE):
        return _BY_HEADER[found[1]]
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    rows = list(itertools.islice(source.rows("#%\\"), 2000))
    line, words = rows[0] if rows else (1, [""])
    first, plain = " ".join(words), [row for _, row in rows if row[0] != "c"]
    if extension == ".json" or first[:1] in ("{", "[") or re.match(r"\(\s*(?:[\[{]|$)", first):
        return _of_brackets(source)
    if re.match(r"\*|m(?:in|ax) ?:", first) or re.search(r"=.*;$", first):
        return "opb"
    if lp.SENSE.match(first):
        return "lp"
    if (
        len(words) <= 3
        and all(word.isdecimal() for word in words[:2])
        and not re.search("[,;]", first)
    ):
        return _of_numbers(source, line, words)
    if plain and all(row[-1] == "0" and (row[0] == "h" or row[0].isdecimal()) for row in plain):
        return "wcnf"
    if re.search(r"[,;\t]", source.text[:2000]):
        return "csv"
    raise source.error(
        None, f"cannot tell the format. Name it with --format: one of {', '.join(FORMATS)}."
    )
