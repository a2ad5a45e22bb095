"""The plaquettes that a placement has: squares and triangles within a unit cell."""

from collections.abc import Iterator, Sequence

from cirq_parity._code import gf2
from cirq_parity._device.lattice import DIRECTIONS, Lattice
from cirq_parity._layout.layout import Constraints

_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))  # clockwise: corner k + 1 lies in direction k of k


def unit_cells(lattice: Lattice) -> Iterator[tuple[list[int], list[bool]]]:
    """Each cell with three or four sites: its corners clockwise, or -1, and its coupled sides.

    Side k joins corners k and k + 1. Cells come in reading order.
    """
    index = {(row, col): site for site, (row, col) in enumerate(lattice.coordinates.tolist())}
    neighbours = lattice.neighbours.tolist()
    for row, col in sorted({(r - dr, c - dc) for r, c in index for dr, dc in _CORNERS[:2]}):
        corners = [index.get((row + dr, col + dc), -1) for dr, dc in _CORNERS]
        if corners.count(-1) <= 1:
            sides = range(len(DIRECTIONS))
            yield corners, [corners[k] >= 0 and neighbours[corners[k]][k] >= 0 for k in sides]


def cell_shapes(corners: Sequence[int], coupled: Sequence[bool]) -> Constraints:
    """The triangles, and then the square, that the couplers of a cell connect."""
    shapes = [
        [corners[k - 1], corners[k], corners[(k + 1) % 4]]
        for k in range(4)
        if coupled[k - 1] and coupled[k]
    ]
    return [*shapes, list(corners)] if sum(coupled) >= 3 else shapes


def cell_constraints(masks: Sequence[int], lattice: Lattice) -> Constraints:
    """Independent plaquettes, at most one a cell, where site i of `lattice` holds `masks[i]`."""
    span, found = gf2.Span(), []
    for cell in unit_cells(lattice):
        for shape in cell_shapes(*cell):
            if not gf2.combine(masks, shape) and span.add(gf2.mask_of(shape)) is None:
                found.append(shape)
                break
    return found
