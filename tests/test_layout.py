"""Imports point one way."""

import ast

from tests.conftest import ROOT

ORDER = [
    *("_checks", "_files", "_parallel", "selection", "methods", "dates", "formula", "display"),
    *("inputs", "estimation", "forecasting", "storage", "results", "inference", "evaluation"),
    *("model", "datasets", "simulate", "replication", "cli", "__init__", "__main__"),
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
            assert package != "pandas" or part not in ("selection", "methods"), path


def test_the_tests_mirror_the_package():
    def folders(root, pattern):
        return {path.parent.name for path in (ROOT / root).glob(f"*/{pattern}")}

    assert folders("tests", "test_*.py") == folders("fhtd", "__init__.py")
