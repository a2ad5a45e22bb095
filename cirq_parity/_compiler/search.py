"""Which restarts run, and which result is kept."""

from typing import NamedTuple

from cirq_parity._compiler.attempt import (
    PREFERENCES,
    Attempt,
    Candidate,
    at_constant_depth,
    run_attempt,
)
from cirq_parity._layout.layout import Layout, Request
from cirq_parity._layout.region import central_sites
from cirq_parity._layout.shapes import exact_shape
from cirq_parity._restarts import Runner
from cirq_parity._synthesis.schedule import Schedule
from cirq_parity._synthesis.trees import Goal

# The work of the restarts that each effort adds to those of the efforts before it.
EFFORTS = {"fast": (0.02,), "default": (1.0, 1.0), "thorough": (5.0, 5.0, 5.0, 5.0)}

_MAX_RIVALLED_SHAPE = 15  # qubits; no search has beaten a larger LHZ triangle on both counts


class Options(NamedTuple):
    """The choices that decide the result."""

    layout: str
    effort: str
    seed: int
    prefer: str


def _is_no_worse(candidate: Candidate, other: Candidate) -> bool:
    ours, theirs = candidate.schedule, other.schedule
    return ours.cnots <= theirs.cnots and ours.depth <= theirs.depth


def search(request: Request, options: Options, runner: Runner) -> Candidate:
    """The best layout and circuit found."""
    if not request.checks:
        sites = central_sites(request.lattice, len(request.masks))
        return Candidate(Layout(sites, []), Schedule.empty())
    shape = exact_shape(request)
    known = at_constant_depth(request, shape) if shape else None
    if known and (len(request.masks) > _MAX_RIVALLED_SHAPE or options.effort == "fast"):
        return known
    efforts = list(EFFORTS)[: list(EFFORTS).index(options.effort) + 1]
    works = [work for effort in efforts for work in EFFORTS[effort]]
    attempts = [
        Attempt(request, options.layout, options.prefer, work, (options.seed, number))
        for number, work in enumerate(works)
    ]
    results = runner.run(run_attempt, attempts, "compiling", works)
    goal = Goal(PREFERENCES[options.prefer].depth_weight)

    def best(candidates: list[Candidate | None], floor: Candidate | None) -> Candidate:
        allowed = [c for c in (floor, *candidates) if c and (not floor or _is_no_worse(c, floor))]
        return min(allowed, key=lambda candidate: goal.score(candidate.schedule))

    usual = len(EFFORTS["fast"] + EFFORTS["default"])
    return best(results[usual:], best(results[:usual], known))
