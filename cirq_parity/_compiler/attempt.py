"""One restart of the search: a layout and its circuit, in plain values that can be pickled."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cirq_parity._layout.layout import Layout, Request, Search
from cirq_parity._layout.trees import find_tree_layouts
from cirq_parity._pace import Pace
from cirq_parity._synthesis.schedule import Schedule
from cirq_parity._synthesis.strips import synthesize_strips
from cirq_parity._synthesis.trees import Goal, synthesize_trees


class Preference(NamedTuple):
    """How depth is weighed against CNOTs."""

    depth_weight: float  # see `Goal`
    congestion: float  # see `Search`


PREFERENCES = {
    "balanced": Preference(0.5, 0.05),
    "depth": Preference(3.0, 0.3),
    "cnots": Preference(0.02, 0.002),
}
LAYOUTS: dict[str, Callable[[Request, Search, Pace], list[Layout]]] = {
    "trees": find_tree_layouts,
}

# Layouts go through rounds of synthesis: how many enter each, and their sweeps at unit work.
_ROUNDS = ((16, 60), (4, 240), (1, 1200))
_LEAST_SWEEPS = 8
_FULL_EFFORT_MEMBERS = 4000  # larger circuits get fewer sweeps


@dataclass(frozen=True)
class Attempt:
    """A restart to be run. Its result depends on these fields alone."""

    request: Request
    layout: str
    prefer: str
    work: float
    seeds: tuple[int, ...]


@dataclass(frozen=True)
class Candidate:
    """A layout with the circuit of its constraints."""

    layout: Layout
    schedule: Schedule


def at_constant_depth(request: Request, layout: Layout) -> Candidate | None:
    """`layout` with the circuit of strips, if all its constraints are plaquettes."""
    lattice = request.lattice.restricted(layout.sites)
    schedule = synthesize_strips(lattice, layout.constraints, np.random.default_rng(0))
    return None if schedule is None else Candidate(layout, schedule)


def _best_circuit(
    request: Request, layouts: list[Layout], goal: Goal, search: Search, pace: Pace
) -> Candidate:
    """Synthesises each layout briefly, and the better ones at length."""
    members = sum(map(len, layouts[0].constraints))
    work = search.work * min(1, max(0.1, _FULL_EFFORT_MEMBERS / members))
    rounds = _ROUNDS if search.work >= 0.5 else _ROUNDS[-1:]
    found = [best for layout in layouts if (best := at_constant_depth(request, layout))]
    for entrants, sweeps in rounds:
        ranked, sweeps = list[Candidate](), max(_LEAST_SWEEPS, int(sweeps * work))
        part = pace.part(1 / len(rounds) / min(entrants, len(layouts)))
        for layout in layouts[:entrants]:
            if pace.stopped and (found or ranked):
                break
            lattice = request.lattice.restricted(layout.sites)
            basis, gates = synthesize_trees(
                lattice, layout.constraints, goal, search.rng, sweeps, part
            )
            ranked.append(Candidate(replace(layout, constraints=basis), gates))
        ranked.sort(key=lambda candidate: goal.score(candidate.schedule))
        found += ranked
        layouts = [candidate.layout for candidate in ranked] or layouts
    return min(found, key=lambda candidate: goal.score(candidate.schedule))


def run_attempt(attempt: Attempt, pace: Pace) -> Candidate:
    """Finds layouts and synthesises their constraints."""
    preference = PREFERENCES[attempt.prefer]
    search = Search(np.random.default_rng(attempt.seeds), attempt.work, preference.congestion)
    layouts = LAYOUTS[attempt.layout](attempt.request, search, pace.part(0.75))
    goal = Goal(preference.depth_weight)
    return _best_circuit(attempt.request, layouts, goal, search, pace.part(0.25))
