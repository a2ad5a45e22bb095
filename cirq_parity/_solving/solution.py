"""The result of `solve`."""

import math
from dataclasses import dataclass
from functools import cached_property

import cirq

from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._decoding.samples import Samples
from cirq_parity._problem.spins import Spin
from cirq_parity._solving.optimum import enumerated_optimum
from cirq_parity._solving.training import Training


@dataclass(frozen=True, repr=False)
class Solution:
    """Decoded shots of a trained circuit, beside what chance achieves.

    Attributes:
        compiled: The compiled problem.
        layers: The number of QAOA layers.
        mixer: The mixer.
        params: The trained angles, by the names of their symbols.
        samples: The decoded shots.
        baseline: As many shots of uniform bits, through the same decoder.
        simulation: What produced the shots.
        training: How the angles were found.
    """

    compiled: CompiledProblem
    layers: int
    mixer: str
    params: dict[str, float]
    samples: Samples
    baseline: Samples
    simulation: str
    training: Training

    @property
    def best(self) -> dict[Spin, int]:
        """The best shot, as ±1 for every spin."""
        return self.samples.best

    @property
    def energy(self) -> float:
        """The energy of `best`."""
        return self.samples.best_energy

    @property
    def objective(self) -> float:
        """The value of `best` in the user's own sense."""
        return self.compiled.problem._in_own_sense(self.energy)

    @property
    def circuit(self) -> cirq.Circuit:
        """The circuit with the trained angles in place."""
        return self.compiled.qaoa_circuit(self.layers, self.mixer, params=self.params)

    @cached_property
    def optimum(self) -> float | None:
        """The least feasible energy, or infinity; None unless enumerating is cheap."""
        return enumerated_optimum(self.compiled.problem)

    def __str__(self) -> str:
        problem, optimum = self.compiled.problem, self.optimum
        sense, known = problem._in_own_sense, optimum is not None and math.isfinite(optimum)
        goal = f"objective ({'maximised' if problem.maximize else 'minimised'})"
        target = "shots at optimum" if known else "shots at best"
        lines = [f"{goal:<24}{'best':>16}{'mean':>14}{target:>18}"]
        for name, samples in (("QAOA", self.samples), ("uniform bits", self.baseline)):
            best, mean = samples.best_energy, float(samples.energies.mean())
            count = samples.hits(optimum if optimum is not None and known else best)
            hits = f"{count}/{len(samples)}"
            lines.append(f"  {name:<22}{sense(best):>16.10g}{sense(mean):>14.6g}{hits:>18}")
        if optimum is not None and known:
            lines.append(f"  {'optimum, enumerated':<22}{sense(optimum):>16.10g}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<cirq_parity.Solution: energy {self.energy:g} in {len(self.samples)} shots>"
