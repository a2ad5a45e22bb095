"""The compiler."""

import math
import os
import threading
import time
from concurrent.futures import Executor

import cirq

from cirq_parity._arguments import one_of, positive_number, whole_number
from cirq_parity._code.code import ParityCode
from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._compiled.plan import make_plan
from cirq_parity._compiler.attempt import LAYOUTS, PREFERENCES
from cirq_parity._compiler.search import EFFORTS, Options, search
from cirq_parity._device.device import ParityGridDevice
from cirq_parity._device.lattice import Lattice
from cirq_parity._errors import DeviceError
from cirq_parity._layout.layout import Request
from cirq_parity._problem.problem import Problem
from cirq_parity._restarts import Runner, as_executor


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

    The result depends only on the problem, the device and the arguments here, unless a time limit
    cuts the search short.

    Args:
        device: A `ParityGridDevice`, another Cirq grid device, or a name or path for
            `ParityGridDevice.load`. By default each problem gets a grid that fits it.
        layout: "trees" takes one qubit a term and fits any connected device.
        effort: "fast", "default" or "thorough".
        seed: Seeds the search.
        prefer: What to keep small: "depth", "cnots", or "balanced" for both.
        time_limit: Seconds after which the search returns its best valid result so far.
        executor: A `concurrent.futures.Executor` or Dask client for the restarts. By default they
            run on threads.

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
        *,
        prefer: str = "balanced",
        time_limit: float | None = None,
        executor: Executor | None = None,
    ) -> None:
        self._device = None if device is None else _as_device(device)
        self._options = Options(
            layout=one_of("layout", layout, LAYOUTS),
            effort=one_of("effort", effort, EFFORTS),
            seed=whole_number("seed", seed, 0),
            prefer=one_of("prefer", prefer, PREFERENCES),
        )
        self._seconds = (
            math.inf if time_limit is None else positive_number("time_limit", time_limit)
        )
        self._executor = as_executor(executor)

    def compile(self, problem: Problem) -> CompiledProblem:
        """Compiles `problem` and verifies the result.

        Raises:
            ProblemError: Its products contradict each other.
            DeviceError: The device is too small.
            LimitError: The problem is past a limit on size.
        """
        return self._compile(problem, threading.Event())

    def _compile(self, problem: Problem, stop: threading.Event) -> CompiledProblem:
        """As `compile`; setting `stop` has the effect of a time limit."""
        runner = Runner(self._executor, time.time() + self._seconds, stop)
        code = ParityCode(problem)
        qubits = len(code.labels)
        side = math.isqrt(2 * qubits) + 2  # room for the LHZ triangle
        device = self._device or ParityGridDevice.rect(side, side)
        request = Request(code._masks, _usable_lattice(device, qubits))
        best = search(request, self._options, runner)
        plan = make_plan(self._options.layout, code, request.lattice, best.layout, best.schedule)
        return CompiledProblem(code, device, plan)

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options._asdict().items())
        limit = f", time_limit={self._seconds}" if math.isfinite(self._seconds) else ""
        return f"cirq_parity.ParityCompiler({self._device!r}{options}{limit})"
