"""Circuit quality on the public problems, against the recorded results of other compilers."""

import csv
import statistics

import cirq_parity as cp
from tests.helpers import assert_sound, data_file

PEERS = ("qiskit", "tket", "cirq")


def test_default_effort_against_the_best_peer():
    ratios = {"cnots": [], "depth": []}
    with data_file("problems/reference.csv").open() as file:
        for row in csv.DictReader(file):
            problem = cp.read_problem(data_file(f"problems/{row['problem']}.json"))
            compiled = cp.ParityCompiler(f"{row['grid']}x{row['grid']}").compile(problem)
            assert_sound(compiled)
            for measure, found in ratios.items():
                best = min(int(row[f"{peer}_{measure}"]) for peer in PEERS)
                found.append(getattr(compiled.stats, measure) / best)
    print({measure: statistics.geometric_mean(found) for measure, found in ratios.items()})
    assert statistics.geometric_mean(ratios["cnots"]) <= 1.3
    assert statistics.geometric_mean(ratios["depth"]) <= 0.45
