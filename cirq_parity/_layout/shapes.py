"""Known layouts of dense graphs: the LHZ triangle, and the rectangle of a bipartite graph.

A term on spins u and v goes to u's row and v's column. A field is an edge to one more vertex.
"""

import heapq
import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cirq_parity._device.lattice import Lattice, Site
from cirq_parity._layout.basis import completed_basis
from cirq_parity._layout.cells import cell_constraints
from cirq_parity._layout.layout import Layout, Request
from cirq_parity._layout.region import central_sites

Shape = dict[int, Site]  # where some of the qubits go

_GROUND = -1
_LEAST_FILL = 0.8  # of a shape's sites, and of all qubits, for the shape to be worth a try
_MAX_SITES_A_QUBIT = 200  # a shape is sought within this much of a device's centre


def _triangle(edges: dict[int, tuple[int, int]]) -> tuple[Shape, int]:
    """The edges in a triangle, and the size of the full triangle."""
    degrees = Counter(itertools.chain(*edges.values()))
    last = min(degrees, key=lambda vertex: (degrees[vertex], vertex))
    # A vertex that lacks some edges takes the top row, and those it has start at the diagonal.
    near = set(itertools.chain(*(edge for edge in edges.values() if last in edge)))
    order = sorted(degrees, key=lambda vertex: (vertex != last, vertex not in near, vertex))
    place = {vertex: position for position, vertex in enumerate(order)}
    shape = {q: (min(place[u], place[v]), max(place[u], place[v])) for q, (u, v) in edges.items()}
    return shape, len(order) * (len(order) - 1) // 2


def _rectangle(edges: dict[int, tuple[int, int]]) -> tuple[Shape, int]:
    """The edges across a cut, with the fields along two sides, and the size of the rectangle."""
    pairs = [edge for edge in edges.values() if _GROUND not in edge]
    degrees = Counter(itertools.chain(*pairs))
    if not degrees:
        return {}, 1
    hub = max(degrees, key=lambda vertex: (degrees[vertex], vertex))
    across = {u + v - hub for u, v in pairs if hub in (u, v)}
    fields = {v for u, v in edges.values() if u == _GROUND}
    order = sorted(degrees, key=lambda vertex: (vertex not in fields, -degrees[vertex], vertex))
    rows = {v: row for row, v in enumerate([_GROUND, *(v for v in order if v not in across)])}
    cols = {v: col for col, v in enumerate([_GROUND, *(v for v in order if v in across)])}
    shape = {
        qubit: (rows[u], cols[v])
        for qubit, edge in edges.items()
        for u, v in (edge, edge[::-1])
        if u in rows and v in cols
    }
    return shape, (len(rows) - 1) * (len(cols) - 1)


def known_shapes(request: Request) -> Iterator[Shape]:
    """The shapes that hold most of the qubits and that the qubits mostly fill."""
    edges = {
        qubit: (label[0], label[1]) if len(label) == 2 else (_GROUND, label[0])
        for qubit, label in enumerate(request.labels)
        if len(label) <= 2
    }
    for shape, size in (_triangle(edges), _rectangle(edges)) if edges else ():
        if len(shape) >= _LEAST_FILL * max(size, len(request.masks)):
            yield shape


def _coupler_spectra(lattice: Lattice, size: tuple[int, int]) -> NDArray[np.complex128]:
    grids = np.zeros((2, *size))
    rows, cols = (lattice.coordinates - lattice.coordinates.min(axis=0)).T
    grids[:, rows, cols] = (lattice.neighbours[:, :2] >= 0).T
    return np.fft.rfft2(grids)


def _best_fit(points: NDArray[np.int32], lattice: Lattice) -> NDArray[np.int32]:
    """`points` turned, mirrored and shifted to where most of their couplers exist, centrally."""
    corner, extent = lattice.coordinates.min(axis=0), np.ptp(lattice.coordinates, axis=0)
    height, width = size = extent + np.ptp(points, axis=0).max() + 1
    device, fits = _coupler_spectra(lattice, (height, width)), []
    for step, down, right in itertools.product((1, -1), repeat=3):
        turned = points[:, ::step] * (down, right)
        turned -= turned.min(axis=0)
        shape = _coupler_spectra(Lattice.of(list(map(tuple, turned.tolist()))), (height, width))
        found = np.fft.irfft2((device * shape.conj()).sum(axis=0), (height, width)).round()
        shifts = np.argwhere(found == found.max())
        shifts -= size * (shifts > extent)
        shift = shifts[np.abs(2 * shifts + turned.max(axis=0) - extent).sum(axis=1).argmin()]
        fits.append((found.max(), turned + shift + corner))
    return max(fits, key=lambda fit: fit[0])[1]


def _sites_of(shape: Shape, lattice: Lattice) -> dict[int, int]:
    """The site of each qubit of `shape` that lands on `lattice`."""
    index = {(row, col): site for site, (row, col) in enumerate(lattice.coordinates.tolist())}
    points = _best_fit(np.array(list(shape.values()), dtype=np.int32), lattice).tolist()
    return {q: index[r, c] for q, (r, c) in zip(shape, points, strict=True) if (r, c) in index}


def exact_shape(request: Request) -> Layout | None:
    """A known shape in which all constraints are plaquettes, if there is one and it fits."""
    qubits = len(request.masks)
    for shape in known_shapes(request):
        ideal = Lattice.of([shape[qubit] for qubit in sorted(shape)])
        if len(shape) < qubits or len(cell_constraints(request.masks, ideal)) < len(request.checks):
            continue
        offered = central_sites(request.lattice, _MAX_SITES_A_QUBIT * qubits)
        placed = _sites_of(shape, request.lattice.restricted(offered))
        if len(placed) == qubits:
            sites = offered[[placed[qubit] for qubit in range(qubits)]]
            constraints = cell_constraints(request.masks, request.lattice.restricted(sites))
            if len(constraints) == len(request.checks):
                return Layout(sites, constraints)
    return None


def around_core(request: Request, shape: Shape, region: Lattice) -> Layout:
    """A first layout with as much of `shape` as fits `region`, and the other qubits around it."""
    placed = _sites_of(shape, region) or {0: 0}
    qubits, sites = np.array(list(placed.items())).T
    core = region.restricted(sites).components[0]
    order, taken = qubits[core].tolist(), sites[core].tolist()
    order += sorted(set(range(len(request.masks))).difference(order))
    remoteness = ((region.coordinates - region.coordinates[taken].mean(axis=0)) ** 2).sum(axis=1)
    seen, frontier = {-1, *taken}, list[tuple[float, int]]()
    for position in range(len(order)):
        if position == len(taken):
            taken.append(heapq.heappop(frontier)[1])
        for other in set(region.neighbours[taken[position]].tolist()) - seen:
            seen.add(other)
            heapq.heappush(frontier, (remoteness[other], other))
    masks, occupied = [request.masks[q] for q in order], region.restricted(np.array(taken))
    basis = completed_basis(masks, occupied.coordinates, cell_constraints(masks, occupied))
    return Layout(np.array(taken)[np.argsort(order)], [[order[i] for i in row] for row in basis])
