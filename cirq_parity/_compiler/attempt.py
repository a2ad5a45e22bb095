"""One restart of the search: a layout and its circuit, in plain values that can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cirq_parity._layout.layout import Layout, Request
from cirq_parity._layout.trees import find_tree_layout
from cirq_parity._pace import Pace
from cirq_parity._synthesis.schedule import Schedule
from cirq_parity._synthesis.trees import synthesize_trees

LAYOUTS: dict[str, Callable[[Request, np.random.Generator, float, Pace], Layout]] = {
    "trees": find_tree_layout,
}

_SWEEPS = 1000  # of synthesis, at unit work


@dataclass(frozen=True)
class Attempt:
    """A restart to be run. Its result depends on these fields alone."""

    request: Request
    layout: str
    work: float
    seeds: tuple[int, ...]


@dataclass(frozen=True)
class Candidate:
    """A layout with the circuit of its constraints."""

    layout: Layout
    schedule: Schedule


def run_attempt(attempt: Attempt, pace: Pace) -> Candidate:
    """Finds a layout and synthesises its constraints."""
    rng = np.random.default_rng(attempt.seeds)
    layout = LAYOUTS[attempt.layout](attempt.request, rng, attempt.work, pace.part(0.6))
    lattice = attempt.request.lattice.restricted(layout.sites)
    sweeps = max(1, int(_SWEEPS * attempt.work))
    basis, schedule = synthesize_trees(lattice, layout.constraints, rng, sweeps, pace.part(0.4))
    return Candidate(replace(layout, constraints=basis), schedule)
