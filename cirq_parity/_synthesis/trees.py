"""Synthesis by CNOT trees, for any constraints on connected qubits."""

import numpy as np

from cirq_parity._device.lattice import Lattice
from cirq_parity._layout.layout import Constraints
from cirq_parity._pace import Pace
from cirq_parity._synthesis.forest import Forest, constraints_of, gates_of
from cirq_parity._synthesis.schedule import Schedule, pack
from cirq_parity._synthesis.timing_kernels import Rules

_STAGES = 30
_PACKED_STAGES = 8  # the last stages, whose results are packed exactly and compared
_TEMPERATURES = (0.7, 0.15)  # first and last, in CNOTs
_PRICES = (0.5, 1.0)  # first and last cost of a layer of overlap, in CNOTs
_OVERLAP_COST = 0.06  # the horizon adapts until overlap costs this much a node
_LENGTH_PRICE = 0.3
_REBASE_SHARE = 0.4


def synthesize_trees(
    lattice: Lattice, constraints: Constraints, rng: np.random.Generator, sweeps: int, pace: Pace
) -> tuple[Constraints, Schedule]:
    """A circuit that rotates a basis of the span of `constraints`, and that basis."""
    forest = Forest(lattice, constraints, rng)
    stages = min(_STAGES, sweeps)
    horizon, results = float(forest.horizon), []
    temperatures, prices = np.geomspace(*_TEMPERATURES, stages), np.geomspace(*_PRICES, stages)
    for stage, (temperature, price) in enumerate(zip(temperatures, prices, strict=True)):
        rules = Rules(forest.horizon, temperature, _LENGTH_PRICE, _REBASE_SHARE)
        order = np.tile(rng.permutation(len(constraints)), sweeps // stages)
        forest.improve(rules, np.full(len(lattice), price), order)
        pace.advance(1 / stages)
        if (stopped := pace.stopped) or stage >= stages - _PACKED_STAGES:
            nodes = forest.snapshot()
            results.append((pack(gates_of(nodes, lattice), len(lattice), rng, 4), nodes))
            if stopped:
                break
        wanted = _OVERLAP_COST * forest.size / price
        horizon *= np.clip((forest.overlap().sum() + 0.5) / (wanted + 0.5), 0.5, 2) ** 0.15
        forest.stretch(max(2, round(horizon)))
    schedule, nodes = min(results, key=lambda result: result[0].cnots * result[0].depth)
    return constraints_of(nodes), schedule
