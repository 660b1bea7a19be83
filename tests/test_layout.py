"""Imports point one way."""

import ast

from tests.conftest import ROOT

ORDER = [
    *("_checks", "_files", "_parallel", "selection", "inputs", "results", "evaluation", "model"),
    *("datasets", "simulate", "replication", "_cli", "cli", "__init__", "__main__"),
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way():
    for path in (ROOT / "fhtd").rglob("*.py"):
        part = path.relative_to(ROOT / "fhtd").parts[0].removesuffix(".py")
        allowed = [*ORDER[: ORDER.index(part) + 1], "__version__"]
        for package, *rest in imports(path):
            assert package != "fhtd" or rest[0] in allowed, (path, rest)
            assert (part, package) != ("selection", "pandas"), path
