"""Compares one cost layer with Qiskit, tket and Cirq's router: `python -m benchmarks.circuits`."""

import argparse
import math
import os
import statistics
import time
from typing import NamedTuple

import cirq_parity as cp
from benchmarks import families, peers
from benchmarks.harness import heading, isolated, row, targets

PEERS = {
    "qiskit": peers.qiskit,
    "swap network": peers.swap_network,
    "tket": peers.tket,
    "cirq": peers.cirq_router,
}
STANDARD_PEERS = ("qiskit", "tket", "cirq")  # "the best peer" is among these


class Result(NamedTuple):
    qubits: int
    cnots: int
    depth: int
    length: float | None
    seconds: float


def load(name, seed):
    """The problem in the file `name`, or else the generated problem of that name."""
    return cp.read_problem(name) if os.path.exists(name) else families.generate(name, seed)


def measure(tool, problem, side, layout):
    """One tool's result, after a small problem has loaded its libraries and kernels."""
    warm_up = families.generate("cubic_6_20")
    if tool in PEERS:
        PEERS[tool](families.generate("complete_4"), 3)
        runs = PEERS[tool](problem, side)
        if not runs:
            return None
        qubits, cnots, depth, _ = map(min, zip(*runs, strict=True))
        return Result(qubits, cnots, depth, None, statistics.mean(run.seconds for run in runs))
    cp.ParityCompiler(layout=layout, effort="fast").compile(warm_up).qaoa_circuit()
    started = time.perf_counter()
    device = f"{side}x{side}" if layout == "trees" else None  # ancillas need more room
    compiled = cp.ParityCompiler(device, layout, effort=tool).compile(problem)
    compiled.qaoa_circuit()
    stats, seconds = compiled.stats, time.perf_counter() - started
    return Result(stats.qubits, stats.cnots, stats.depth, stats.mean_constraint_length, seconds)


def ratios(results, tool, field, rivals):
    """For each problem, a tool's figure over the best of the rivals'."""
    return [
        max(1e-9, getattr(found[tool], field))
        / max(1e-9, min(getattr(found[rival], field) for rival in rivals if rival in found))
        for found in results.values()
    ]


def summary(results, tools):
    def mean(*arguments):
        return statistics.geometric_mean(ratios(results, *arguments))

    if "default" in tools and set(tools) & set(STANDARD_PEERS):
        qubits = mean("default", "qubits", STANDARD_PEERS)
        print(f"\nQubits over those of the best peer, as a geometric mean: {qubits:.3g}")
        yield "default: CNOTs / best peer", mean("default", "cnots", STANDARD_PEERS), "<=", 0.8
        yield "default: depth / best peer", mean("default", "depth", STANDARD_PEERS), "<=", 0.22
        worst = max(ratios(results, "default", "depth", STANDARD_PEERS))
        yield "default: worst depth / best peer", worst, "<=", 1.25
    if {"default", "tket"} <= set(tools):
        yield "default: time / tket", mean("default", "seconds", ["tket"]), "<=", 3
    if {"fast", "qiskit"} <= set(tools):
        yield "fast: depth / Qiskit", mean("fast", "depth", ["qiskit"]), "<=", 0.45
        yield "fast: time / Qiskit", mean("fast", "seconds", ["qiskit"]), "<=", 1


def draw(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 1.6 + 0.28 * len(results)), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    tools = list(dict.fromkeys(tool for found in results.values() for tool in found))
    titles = {"qubits": "qubits", "cnots": "CNOTs", "depth": "CNOT depth"}
    for axes, (field, title) in zip(panels, titles.items(), strict=True):
        for tool in tools:
            points = [
                (getattr(found[tool], field), line)
                for line, found in enumerate(results.values())
                if tool in found
            ]
            marker, label = ("x", tool) if tool in PEERS else ("o", f"parity, {tool}")
            axes.plot(*zip(*points, strict=True), marker, label=label, alpha=0.8)
        axes.set(xscale="log", title=title)
        axes.grid(alpha=0.25)
    panels[0].set_yticks(range(len(results)), list(results), parse_math=False)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=families.SUITE, help="names or files")
    tools = ["default", "fast", *PEERS]
    parser.add_argument("--tools", nargs="+", choices=["thorough", *tools], default=tools)
    parser.add_argument("--layout", default="trees")
    parser.add_argument("--seed", type=int, default=0, help="of the generated problems")
    parser.add_argument("--plot", help="an image file for the comparison")
    options = parser.parse_args()
    results = {}
    heading("problem", "tool", "qubits", "CNOTs", "depth", "mean length", "seconds", "peak MB")
    for name in options.problems:
        problem, label = load(name, options.seed), os.path.basename(name)
        spins, found = len(problem.spins), results.setdefault(label, {})
        side = math.ceil(math.sqrt(max(spins, len(problem.terms)))) + 2
        for tool in options.tools:
            result, megabytes = isolated(tool, measure, tool, problem, side, options.layout)
            if result:
                found[tool] = result
                row(label, tool, *("" if cell is None else cell for cell in result), megabytes)
        if "swap network" in found:  # Dreier et al., arXiv:2501.14020, for a complete graph
            row(label, "Parity Twine, quoted", spins, round(2 * spins**2 / 3), 6 * spins, *[""] * 3)
    targets(list(summary(results, options.tools)))
    if options.plot:
        draw(results, options.plot)


if __name__ == "__main__":
    main()
