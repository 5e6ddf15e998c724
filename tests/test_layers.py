"""Imports run one way."""

import ast
from graphlib import TopologicalSorter

from hfvrp.io.bundled import COMPENDIUM

LAYERS = [
    "model",
    "kernel",
    "solvers",
    "io",
    "plots",
    "study",
    "book",
    "cli",
]  # Each may use those before it.
FILES = {
    ".".join(file.relative_to(COMPENDIUM).with_suffix("").parts).removesuffix(".__init__"): file
    for layer in LAYERS
    for file in (COMPENDIUM / "hfvrp" / layer).rglob("*.py")
}


def imported_by(module):
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in FILES else node.module


IMPORTS = {module: set(imported_by(module)) & set(FILES) for module in FILES}


def test_no_module_reaches_into_a_later_layer():
    def layer(module):
        return LAYERS.index(module.split(".")[1])

    assert [(one, other) for one in IMPORTS for other in IMPORTS[one] if layer(other) > layer(one)] == []


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)
