"""The "trees" layout: one qubit a term, and constraints of any shape."""

import numpy as np

from cirq_parity._layout.annealing import Annealer
from cirq_parity._layout.basis import short_basis
from cirq_parity._layout.cost_kernels import make_ruler
from cirq_parity._layout.growth import Grower
from cirq_parity._layout.layout import Layout, Request
from cirq_parity._layout.region import central_sites, distance_table
from cirq_parity._layout.spectral import spectral_sites
from cirq_parity._pace import Pace


def find_tree_layout(request: Request, rng: np.random.Generator, work: float, pace: Pace) -> Layout:
    """Anneals a grown layout and one that starts from short constraints; returns the cheaper."""
    qubits = len(request.masks)
    sites = central_sites(request.lattice, 2 * qubits + 8)
    region = request.lattice.restricted(sites)
    distances = distance_table(request.lattice, region)
    ruler = make_ruler(region.coordinates, region.neighbours, distances)
    basis = short_basis(request, rng, 100_000)
    starts = [
        Grower(request, ruler).grow(rng, 10, 9),
        Layout(spectral_sites(basis, region.coordinates[:qubits], rng), basis),
    ]
    annealers = [Annealer(start, ruler, rng) for start in starts]
    for annealer in annealers:
        annealer.run(max(1, int(10_000 * work * qubits)), 2.5, 0.4, pace.part(0.5))
    best = min(annealers, key=lambda annealer: annealer.cost).layout
    return Layout(sites[best.sites], best.constraints)
