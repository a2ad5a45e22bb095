import ast

from tests.helpers import ROOT

PIPELINE = [
    "_formats",
    "_problem",
    "_code",
    "_device",
    "_layout",
    "_synthesis",
    "_compiled",
    "_compiler",
    "_decoding",
    "_solving",
    "_drawing",
    "_cli",
]


def test_imports_point_backwards_along_the_pipeline():
    package = ROOT / "cirq_parity"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(PIPELINE)
    for position, stage in enumerate(PIPELINE):
        for path in (package / stage).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    later = set(node.module.split(".")) & set(PIPELINE[position + 1 :])
                    assert not later, f"{path} imports {node.module}"
