"""Imports run one way."""

import ast
from graphlib import TopologicalSorter

from hfvrp.io.bundled import COMPENDIUM

# What each layer may import, besides itself and the model.
LAYERS = {
    "model": set(),
    "kernel": set(),
    "solvers": {"kernel"},
    "io": set(),
    "report": {"io"},
    "plots": set(),
    "study": {"solvers", "io", "report", "plots"},
    "book": {"study", "io"},
    "cli": {"book", "study", "solvers", "io", "report"},
}
FILES = {
    ".".join(file.relative_to(COMPENDIUM).with_suffix("").parts).removesuffix(".__init__"): file
    for layer in LAYERS
    for file in (COMPENDIUM / "hfvrp" / layer).rglob("*.py")
}


def imported_by(module):
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in FILES else node.module


IMPORTS = {module: set(imported_by(module)) & set(FILES) for module in FILES}


def layer(module):
    return module.split(".")[1]


def test_every_folder_of_the_package_is_a_layer():
    assert {file.parent.name for file in COMPENDIUM.glob("hfvrp/*/__init__.py")} <= set(LAYERS)


def test_no_module_reaches_into_a_layer_that_it_may_not_know():
    pairs = [(one, other) for one in IMPORTS for other in IMPORTS[one]]
    assert [
        (one, other) for one, other in pairs if layer(other) not in {"model", layer(one), *LAYERS[layer(one)]}
    ] == []


def test_no_modules_import_each_other():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)
