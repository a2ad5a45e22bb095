"""The result of `solve`."""

from dataclasses import dataclass

import cirq

from cirq_parity._compiled.compiled import CompiledProblem
from cirq_parity._decoding.samples import Samples
from cirq_parity._problem.spins import Spin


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
    """

    compiled: CompiledProblem
    layers: int
    mixer: str
    params: dict[str, float]
    samples: Samples
    baseline: Samples
    simulation: str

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

    def __str__(self) -> str:
        sense = self.compiled.problem._in_own_sense
        goal = "maximised" if self.compiled.problem.maximize else "minimised"
        lines = [f"{f'objective ({goal})':<24}{'best':>14}{'mean':>14}{'shots at best':>15}"]
        for name, samples in (("QAOA", self.samples), ("uniform bits", self.baseline)):
            best, mean = samples.best_energy, float(samples.energies.mean())
            hits = f"{int((samples.energies == best).sum())}/{len(samples)}"
            lines.append(f"  {name:<22}{sense(best):>14.10g}{sense(mean):>14.6g}{hits:>15}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<cirq_parity.Solution: energy {self.energy:g} in {len(self.samples)} shots>"
