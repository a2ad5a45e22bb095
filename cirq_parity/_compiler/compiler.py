"""The compiler."""

import math
import os

import cirq

from cirq_parity._arguments import one_of, whole_number
from cirq_parity._code.code import ParityCode
from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._compiled.plan import make_plan
from cirq_parity._compiler.attempt import LAYOUTS, Attempt, Candidate, run_attempt
from cirq_parity._device.device import ParityGridDevice
from cirq_parity._device.lattice import Lattice
from cirq_parity._errors import DeviceError
from cirq_parity._layout.layout import Layout, Request
from cirq_parity._layout.region import central_sites
from cirq_parity._problem.problem import Problem
from cirq_parity._restarts import run_restarts
from cirq_parity._synthesis.schedule import Schedule

# The work of each restart, by effort.
EFFORTS = {"fast": (0.01,), "default": (1.0, 1.0), "thorough": (1.0, 1.0, 5.0, 5.0)}


def _as_device(device: cirq.Device | str | os.PathLike[str]) -> ParityGridDevice:
    if isinstance(device, ParityGridDevice):
        return device
    if isinstance(device, (str, os.PathLike)):
        return ParityGridDevice.load(device)
    return ParityGridDevice.from_device(device)


def _usable_lattice(device: ParityGridDevice, needed: int) -> Lattice:
    """The largest connected part of `device`, if it has `needed` qubits."""
    whole = device._lattice
    if whole.is_full_rectangle or len(whole.components) == 1:
        lattice, present = whole, f"the device has {len(whole)}"
    else:
        lattice = whole.restricted(whole.components[0])
        present = f"the largest connected part of the device has {len(lattice)} of its {len(whole)}"
    if needed > len(lattice):
        side = math.isqrt(needed - 1) + 1
        raise DeviceError(
            f"The problem needs {needed} qubits, one for each term, but {present}. "
            f"Use a larger device, such as {side}x{side}, or name none."
        )
    return lattice


class ParityCompiler:
    """Lays problems out on a device and synthesises their circuits.

    The result depends only on the problem, the device and the arguments here.

    Args:
        device: A `ParityGridDevice`, another Cirq grid device, or a name or path for
            `ParityGridDevice.load`. By default each problem gets a grid that fits it.
        layout: "trees" takes one qubit a term and fits any connected device.
        effort: "fast", "default" or "thorough".
        seed: Seeds the search.

    >>> from cirq_parity import Problem
    >>> compiled = ParityCompiler().compile(Problem({(1, 2): 1, (2, 3): -1, (1, 3): 2}))
    >>> compiled.stats.qubits, compiled.stats.cnots
    (3, 4)
    """

    def __init__(
        self,
        device: cirq.Device | str | os.PathLike[str] | None = None,
        layout: str = "trees",
        effort: str = "default",
        seed: int = 0,
    ) -> None:
        self._device = None if device is None else _as_device(device)
        self._layout = one_of("layout", layout, LAYOUTS)
        self._effort = one_of("effort", effort, EFFORTS)
        self._seed = whole_number("seed", seed, 0)

    def compile(self, problem: Problem) -> CompiledProblem:
        """Compiles `problem` and verifies the result.

        Raises:
            ProblemError: Its products contradict each other.
            DeviceError: The device is too small.
            LimitError: The problem is past a limit on size.
        """
        code = ParityCode(problem)
        qubits = len(code.labels)
        side = math.ceil(math.sqrt(1.5 * qubits)) + 1
        device = self._device or ParityGridDevice.rect(side, side)
        request = Request(code._masks, _usable_lattice(device, qubits))
        best = self._search(request)
        plan = make_plan(self._layout, code, request.lattice, best.layout, best.schedule)
        return CompiledProblem(code, device, plan)

    def _search(self, request: Request) -> Candidate:
        if not request.checks:
            sites = central_sites(request.lattice, len(request.masks))
            return Candidate(Layout(sites, []), Schedule.empty())
        attempts = [
            Attempt(request, self._layout, work, (self._seed, number))
            for number, work in enumerate(EFFORTS[self._effort])
        ]
        candidates = run_restarts(run_attempt, attempts, "compiling")
        return min(candidates, key=lambda found: found.schedule.cnots * found.schedule.depth)

    def __repr__(self) -> str:
        return (
            f"cirq_parity.ParityCompiler({self._device!r}, layout={self._layout!r}, "
            f"effort={self._effort!r}, seed={self._seed})"
        )
