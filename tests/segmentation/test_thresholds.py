"""Point finding can be audited only if its thresholds have names and reasons."""

import ast
from pathlib import Path

import pytest

from pipeline import segmentation

MODULES = sorted(Path(segmentation.__file__).parent.glob("*.py"))
PLAIN = {0, 1, 2, 100}  # for indices, halves and per cent
FORMULAS = {"measure_noise": {3, 6}, "_shape": {3}}  # of the Hadamard deviation, and thirds


@pytest.mark.parametrize("module", MODULES, ids=lambda path: path.stem)
def test_no_function_has_a_bare_number_and_each_constant_has_a_reason(module):
    text = module.read_text(encoding="utf-8")
    tree, lines = ast.parse(text), text.splitlines()

    def numbers(node):
        return {leaf.value for leaf in ast.walk(node) if type(getattr(leaf, "value", None)) in (int, float)}

    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    bare = {node.name: numbers(node) - PLAIN - FORMULAS.get(node.name, set()) for node in functions}
    assert not {name: found for name, found in bare.items() if found}
    constants = [lines[node.lineno - 1] for node in tree.body if isinstance(node, ast.Assign) and numbers(node)]
    assert not [line for line in constants if "  # " not in line]
