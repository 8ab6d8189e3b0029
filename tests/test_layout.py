"""Imports run down the layers."""

import ast
import graphlib
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "src" / "permprofile"
LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "compat",
    "api",
    "stats",
    "results",
    "classes",
    "search",
    "planner",
    "methods",
    "trees",
    "rectangles",
    "views",
    "files",
    "ranking",
    "jobs",
    "formulas",
    "patterns",
    "exact",
    "native",
    "support",
]
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts): ast.parse(path.read_text())
    for pattern in ("*.pyi", "*.py")
    for path in SOURCE.rglob(pattern)
}


def imports(tree):
    """Also those inside functions, and those for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            paths = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            paths = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, *parts in (path.split(".") for path in paths):
            prefixes = [parts[:length] for length in range(len(parts), -1, -1)]
            names = (".".join(p + tail) for p in prefixes for tail in ([], ["__init__"]))
            if package == "permprofile":
                yield next(name for name in names if name in TREES)


def test_no_import_climbs():
    def depth(module):
        return LAYERS.index(module.partition(".")[0])

    edges = [(module, other) for module, tree in TREES.items() for other in imports(tree)]
    assert len(edges) > 500
    assert [(module, other) for module, other in edges if depth(other) < depth(module)] == []


def test_a_sample_passes_through_the_statistics_once():
    steps = ["sample", "statistic", "null", "results"]

    def step(module):
        return next((i for i, own in enumerate(steps) if module.startswith(f"stats.{own}.")), 4)

    inner = [(name, other) for name, tree in TREES.items() for other in imports(tree)]
    inner = [own for own in inner if all(name.startswith("stats.") for name in own)]
    assert len(inner) > 50
    assert [(module, other) for module, other in inner if step(other) > step(module)] == []


def test_no_modules_import_each_other():
    order = graphlib.TopologicalSorter({name: {*imports(tree)} for name, tree in TREES.items()})
    assert len([*order.static_order()]) == len(TREES)
