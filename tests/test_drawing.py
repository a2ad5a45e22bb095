from xml.etree import ElementTree

import pytest
from matplotlib.collections import PathCollection

import cirq_parity as cp
from cirq_parity._drawing.layout import _tree_edges
from cirq_parity._drawing.picture import save_picture
from tests.helpers import compile_fast, complete_graph, random_problem
from tests.test_cli import EXAMPLE, run

PNG = b"\x89PNG"


def test_names_stay_text(tmp_path):
    names = ["<b>&", "$x^$", "--"]
    compiled = compile_fast(cp.Problem({(name,): 1 for name in names} | {tuple(names): 1}))
    save_picture(cp.draw_layout(compiled), tmp_path / "x.svg")
    texts = {
        node.text
        for node in ElementTree.parse(tmp_path / "x.svg").iter()
        if node.tag.endswith("text")
    }
    assert set(names) <= texts


def test_drawn_trees_reach_all_members():
    plan = compile_fast(random_problem(0, spins=12, terms=40))._plan
    for number, edges in _tree_edges(plan).items():
        assert set(plan.constraints[number]) <= {qubit for edge in edges for qubit in edge}


@pytest.mark.parametrize("seed", range(4))
def test_trees_that_meet_differ_in_colour(seed):
    axes = cp.draw_layout(compile_fast(random_problem(seed, spins=12, terms=32))).axes[0]
    dots = [
        (*point.round().tolist(), *colour)
        for marks in axes.collections
        if isinstance(marks, PathCollection)
        for point, colour in zip(marks.get_offsets(), marks.get_edgecolors(), strict=True)
    ]
    assert len(set(dots)) == len(dots) > 32


def test_the_schedule_has_an_arrow_for_each_cnot():
    compiled = compile_fast(complete_graph(6))
    panels = cp.draw_schedule(compiled).axes
    assert len(panels) == compiled.stats.depth
    assert sum(axes.collections[-1].N for axes in panels) == compiled.stats.cnots


@pytest.mark.parametrize("problem", [complete_graph(4), cp.Problem(offset=1)])
def test_objects_show_themselves(problem):
    solution = cp.solve(compile_fast(problem, "defects_8x8"), layers=1)
    for subject in (solution, solution.training, solution.compiled, solution.compiled.device):
        assert subject._repr_png_().startswith(PNG)
    assert "<table" in solution.samples._repr_html_()


@pytest.mark.parametrize("show", ["layout", "schedule", "training", "energies"])
def test_the_command(show, tmp_path):
    run("draw", EXAMPLE, "--effort", "fast", "--show", show, "-o", tmp_path / "x.png")
    assert (tmp_path / "x.png").read_bytes().startswith(PNG)
    assert ".svg" in run("draw", EXAMPLE, "-o", tmp_path / "x.txt", status=1)
