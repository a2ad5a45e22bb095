"""Parity and direct QAOA under Willow's noise, and what calibration gains.

Run `python -m benchmarks.noise`.
"""

import itertools
import math
import statistics

import cirq
import networkx as nx
import numpy as np

import cirq_parity as cp
from benchmarks import families
from benchmarks.harness import heading, row

PROCESSOR = "willow_pink"
NOISY = ["complete_4", "complete_5", "mixed_6_10"]
PLACED = ["complete_8", "graph_10_24", "mixed_7_16", "regular3_20", "cubic_10_40", "graph_20_60"]
DECODERS = ["readout", "majority", "belief", "nearest", "energy"]
LAYERS, SHOTS = 2, 1000


def cost(circuit):
    """Qubits, two-qubit gates and their depth."""
    pairs = [
        op for op in circuit.all_operations() if len(op.qubits) == 2 and not cirq.is_measurement(op)
    ]
    return len(circuit.all_qubits()), len(pairs), len(cirq.Circuit(pairs))


def direct_circuit(problem, params, patch):
    """Ordinary QAOA on the couplers of `patch`: the best of Cirq's router over term orders."""
    qubits, rng, routed = cirq.LineQubit.range(len(problem.spins)), np.random.default_rng(0), []
    for _ in range(10):
        operations, terms = cirq.H.on_each(*qubits), list(problem.terms.items())
        for layer, index in itertools.product(range(LAYERS), [*rng.permutation(len(terms)), None]):
            if index is None:
                operations += cirq.rx(2 * params[f"beta_{layer}"]).on_each(*qubits)
                continue
            path = [qubits[problem.spins.index(spin)] for spin in terms[index][0]]
            ladder = [cirq.CNOT(*pair) for pair in itertools.pairwise(path)]
            angle = 2 * params[f"gamma_{layer}"] * terms[index][1]
            operations += [*ladder, cirq.rz(angle)(path[-1]), *ladder[::-1]]
        circuit, first, moved = cirq.RouteCQC(patch).route_circuit(cirq.Circuit(operations))
        circuit = cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())
        routed.append(circuit + cirq.measure(*(moved[first[q]] for q in qubits), key="m"))
    return min(routed, key=cost)


def compare(name, device):
    problem, machine = families.generate(name), cp.VirtualMachine(PROCESSOR)
    energies = problem.energies(list(itertools.product((1, -1), repeat=len(problem.spins))))

    def figures(values):
        return float(np.isclose(values, energies.min()).mean()), float(
            values.mean() / energies.min()
        )

    for mixer in ("x", "code"):
        compiled = cp.ParityCompiler(device, mixer=mixer).compile(problem)
        params = cp.train(compiled, LAYERS, mixer).params
        circuit = compiled.qaoa_circuit(LAYERS, mixer, params=params)
        result = machine.run(circuit, repetitions=SHOTS)
        uniform = np.random.default_rng(0).integers(2, size=(10 * SHOTS, len(compiled.qubits)))
        for method in DECODERS:
            decode = cp.ParityDecoder(compiled, method).decode
            found = figures(decode(result).energies), figures(decode(uniform).energies)
            row(name, f"{mixer} mixer, {method}", *cost(circuit), *found[0], *found[1])
    # The code mixer's angles are those of ordinary QAOA, and its qubits are a good patch.
    direct = direct_circuit(
        problem, params, nx.Graph(device.metadata.nx_graph.subgraph(compiled.qubits))
    )
    spins = 1 - 2 * machine.run(direct, repetitions=SHOTS).measurements["m"].astype(int)
    row(name, "direct", *cost(direct), *figures(problem.energies(spins)), *figures(energies))


def fidelity(compiled, device):
    layer = compiled.constraint_layer(1)
    on_pairs = device.coupler_errors
    on_qubits = device.qubit_errors
    rates = [
        on_pairs[tuple(sorted(op.qubits))] for op in layer.all_operations() if op.gate == cirq.CNOT
    ]
    return math.prod(1 - rate for rate in rates + [on_qubits[qubit] for qubit in compiled.qubits])


def main():
    device, gains = cp.ParityGridDevice.from_google(PROCESSOR), []
    heading(
        "problem",
        "qubits",
        "blind CNOTs",
        "depth",
        "fidelity",
        "calibrated CNOTs",
        "depth",
        "fidelity",
    )
    for name in PLACED:
        pair = [cp.ParityCompiler(d).compile(families.generate(name)) for d in (PROCESSOR, device)]
        cells = [(c.stats.cnots, c.stats.depth, fidelity(c, device)) for c in pair]
        gains.append(cells[1][2] / cells[0][2])
        row(name, len(pair[0].qubits), *cells[0], *cells[1])
    print(f"\nFidelity gained, as a geometric mean: {statistics.geometric_mean(gains):.3g} times")
    shown = "optimal", "mean / optimum"
    heading(
        "problem", "circuit", "qubits", "CZs", "depth", *shown, *(f"uniform: {s}" for s in shown)
    )
    for name in NOISY:
        compare(name, device)


if __name__ == "__main__":
    main()
