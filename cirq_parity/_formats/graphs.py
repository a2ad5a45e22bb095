"""Graphs, read as Max-Cut: edge lists and DIMACS."""

from collections.abc import Iterable, Sequence

from cirq_parity._formats.reading import RawTerm, Reading
from cirq_parity._formats.source import Source

Edge = tuple[int, int, float]


def _max_cut(edges: Iterable[Edge], vertices: Sequence[int]) -> Reading:
    terms: list[RawTerm] = []
    for head, tail, weight in edges:
        terms += [((), weight / 2), ((head, tail), -weight / 2)]
    return Reading(terms, maximize=True, variables=vertices)


def _edge(source: Source, line: int, words: list[str]) -> Edge:
    if len(words) not in (2, 3):
        raise source.error(line, "expected an edge: two vertices and an optional weight.")
    head, tail = (source.integer(line, word, "a vertex") for word in words[:2])
    return head, tail, source.number(line, words[2]) if len(words) == 3 else 1.0


def _vertices(source: Source, count: int, edges: list[tuple[int, Edge]]) -> range:
    """The declared vertices, counted from 0 if an edge has vertex 0 and otherwise from 1."""
    first = 0 if any(0 in edge[:2] for _, edge in edges) else 1
    vertices = range(first, first + count)
    for line, edge in edges:
        for vertex in edge[:2]:
            if vertex not in vertices:
                raise source.error(
                    line, f"vertex {vertex} is not among the {count} that the header declares."
                )
    return vertices


def read_edge_list(source: Source) -> Reading:
    """A header `n m` or `n`, then a line `i j [weight]` for each edge."""
    rows = source.rows("#%")
    header_line, header = next(rows, (1, []))
    if len(header) not in (1, 2):
        raise source.error(header_line, "expected the header 'vertices edges'.")
    count = source.count(header_line, header[0], "vertices")
    edges = [(line, _edge(source, line, words)) for line, words in rows]
    if len(header) == 2 and source.integer(header_line, header[1], "the edges") != len(edges):
        raise source.error(
            header_line,
            f"the header declares {header[1]} edges but {len(edges)} follow. "
            "Is the file cut short? If not, correct the header.",
        )
    return _max_cut((edge for _, edge in edges), _vertices(source, count, edges))


def read_dimacs_graph(source: Source) -> Reading:
    """`p edge n m`, then lines `e i j [weight]`. An edge listed both ways counts once."""
    rows = source.rows("c#")
    header_line, header = next(rows, (1, []))
    if len(header) != 4 or header[0] != "p":
        raise source.error(header_line, "expected the header 'p edge vertices edges'.")
    count = source.count(header_line, header[2], "vertices")
    declared = source.integer(header_line, header[3], "the edges")
    edges = []
    weights: dict[tuple[int, int], float] = {}
    for line, words in rows:
        if words[0] != "e":
            raise source.error(line, "expected an edge 'e i j' or a comment 'c ...'.")
        head, tail, weight = edge = _edge(source, line, words[1:])
        edges.append((line, edge))
        if weights.setdefault((min(head, tail), max(head, tail)), weight) != weight:
            raise source.error(line, f"edge {head} {tail} came before with another weight.")
    # Some collections count every edge in both directions in the header alone.
    if len(edges) < declared != 2 * len(edges):
        raise source.error(
            header_line,
            f"the header declares {declared} edges but {len(edges)} follow. "
            "Is the file cut short? If not, correct the header.",
        )
    return _max_cut(
        ((*ends, weight) for ends, weight in weights.items()), _vertices(source, count, edges)
    )
