"""Direct routing of one cost layer by other compilers, on one qubit a spin.

Each peer returns a list of runs. A SWAP counts as three CNOTs, and qubits may end up permuted.
"""

import itertools
import time
from collections import Counter
from typing import NamedTuple

import cirq
import networkx as nx

_ANGLE = 0.37


class Run(NamedTuple):
    qubits: int
    cnots: int
    depth: int
    seconds: float


def _run(pairs, spins, started):
    """The measures of a circuit, given the qubits of its CNOTs in order."""
    seconds, layers, cnots = time.perf_counter() - started, Counter(), 0
    for first, second in pairs:
        layers[first] = layers[second] = max(layers[first], layers[second]) + 1
        cnots += 1
    return Run(max(spins, len(layers)), cnots, max(layers.values(), default=0), seconds)


def _terms(problem):
    index = {spin: position for position, spin in enumerate(problem.spins)}
    return [([index[spin] for spin in term], weight) for term, weight in problem.terms.items()]


def _qiskit_pairs(circuit):
    return (item.qubits for item in circuit.data if item.operation.name == "cx")


def _qiskit_layer(terms, spins):
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import SparsePauliOp

    strings = [("Z" * len(term), term, weight) for term, weight in terms]
    circuit = QuantumCircuit(spins)
    gate = PauliEvolutionGate(SparsePauliOp.from_sparse_list(strings, spins), _ANGLE)
    circuit.append(gate, range(spins))
    return circuit


def _transpile(circuit, coupling, seed, **options):
    from qiskit import transpile

    return transpile(
        circuit,
        coupling_map=coupling,
        basis_gates=["cx", "rz", "sx", "x"],
        optimization_level=3,
        seed_transpiler=seed,
        **options,
    )


def _in_rounds(terms):
    """The terms in greedy rounds that share no spin."""
    rounds = []
    for term in terms:
        fitting = next((found for found in rounds if found[0].isdisjoint(term[0])), None)
        if fitting is None:
            rounds.append(fitting := (set(), []))
        fitting[0].update(term[0])
        fitting[1].append(term)
    return [term for _, members in rounds for term in members]


def qiskit(problem, side):
    """Optimization level 3, with the terms sorted or in rounds, and two seeds."""
    from qiskit.transpiler import CouplingMap

    spins, runs = len(problem.spins), []
    for order, seed in itertools.product((sorted, _in_rounds), (0, 1)):
        started = time.perf_counter()
        layer = _qiskit_layer(order(_terms(problem)), spins)
        routed = _transpile(layer, CouplingMap.from_grid(side, side), seed)
        runs.append(_run(_qiskit_pairs(routed), spins, started))
    return runs


def swap_network(problem, side):
    """Qiskit's swap strategy on a line. It is run on quadratic problems with half of all pairs."""
    from qiskit.transpiler import CouplingMap, PassManager
    from qiskit.transpiler.passes.routing import commuting_2q_gate_routing as routing

    spins, terms = len(problem.spins), [term for term in _terms(problem) if len(term[0]) > 1]
    if any(len(term) > 2 for term, _ in terms) or 4 * len(terms) < spins * (spins - 1):
        return []
    started = time.perf_counter()
    colours = {(spin, spin + 1): spin % 2 for spin in range(spins - 1)}
    router = routing.Commuting2qGateRouter(routing.SwapStrategy.from_line(range(spins)), colours)
    swapped = PassManager([routing.FindCommutingPauliEvolutions(), router]).run(
        _qiskit_layer(terms, spins)
    )
    routed = _transpile(swapped, CouplingMap.from_line(spins), 0, layout_method="trivial")
    return [_run(_qiskit_pairs(routed), spins, started)]


def tket(problem, side):
    """Phase-gadget or greedy Pauli synthesis, then graph placement, routing and clean-up."""
    from pytket import Circuit, OpType, passes
    from pytket.architecture import SquareGrid
    from pytket.placement import GraphPlacement

    spins, runs = len(problem.spins), []
    for synthesis in (passes.OptimisePhaseGadgets, passes.GreedyPauliSimp):
        started = time.perf_counter()
        circuit, grid = Circuit(spins), SquareGrid(side, side)
        for term, weight in _terms(problem):
            circuit.add_gate(OpType.PhaseGadget, _ANGLE * weight, term)
        rebase = passes.AutoRebase({OpType.CX, OpType.TK1})
        for step in (
            synthesis(),
            rebase,
            passes.PlacementPass(GraphPlacement(grid)),
            passes.RoutingPass(grid),
            passes.DecomposeSwapsToCXs(grid),
            passes.CliffordSimp(allow_swaps=False),
            passes.SynthesiseTket(),
            rebase,
        ):
            step.apply(circuit)
        pairs = (gate.qubits for gate in circuit if gate.op.type == OpType.CX)
        runs.append(_run(pairs, spins, started))
    return runs


def cirq_router(problem, side):
    """CNOT ladders through `cirq.RouteCQC`."""
    started = time.perf_counter()
    qubits, operations = cirq.LineQubit.range(len(problem.spins)), []
    for term, weight in _in_rounds(_terms(problem)):
        ladder = [cirq.CNOT(qubits[a], qubits[b]) for a, b in itertools.pairwise(term)]
        operations += [*ladder, cirq.rz(_ANGLE * weight)(qubits[term[-1]]), *ladder[::-1]]
    grid = nx.relabel_nodes(nx.grid_2d_graph(side, side), lambda site: cirq.GridQubit(*site))
    routed = cirq.RouteCQC(grid)(cirq.Circuit(operations))
    pairs = (
        operation.qubits
        for operation in routed.all_operations()
        if len(operation.qubits) == 2
        for _ in range(3 if operation.gate == cirq.SWAP else 1)
    )
    return [_run(pairs, len(qubits), started)]
