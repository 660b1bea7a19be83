"""The layout: imports point one way, and each method keeps its behaviour to itself."""

import ast
import inspect
import pickle
from dataclasses import dataclass

from fhtd import ARXSelect
from fhtd._options import MODEL_OPTIONS
from fhtd.methods.records import Overview, Solution, Trace, least_squares
from fhtd.methods.table import METHODS, Method, one_by_one
from tests.conftest import ROOT, model_of

ORDER = [
    *("_moved", "_spelling", "_checks", "_flag_values", "_options", "_files", "_parallel"),
    *("selection", "methods", "dates", "seasons", "formula", "display", "inputs", "cleaning"),
    "terms",
    *("estimation", "forecasting", "forecasters", "storage", "results", "inference", "evaluation"),
    *("model", "shortcuts", "datasets", "simulate", "replication", "cli", "__init__", "__main__"),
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


def trees(parts=ORDER):
    for path in (ROOT / "fhtd").rglob("*.py"):
        if path.relative_to(ROOT / "fhtd").parts[0].removesuffix(".py") in parts:
            yield path, ast.parse(path.read_text("utf-8"))


def test_only_the_catalogue_says_what_a_series_is():
    above = set(ORDER[ORDER.index("terms") + 1 : ORDER.index("datasets")]) - {"storage"}
    layout_of_rows = {
        "n_predictors",
        "n_fixed",
        "level_of",
        "sources",
        "with_differences",
        "blocks",
    }
    for path, tree in trees(above):
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute):
                assert node.attr not in layout_of_rows, (path, node.lineno)
                assert not ast.unparse(node).endswith("dataset.names"), (path, node.lineno)


def test_the_signature_has_the_declared_options():
    parameters = inspect.signature(ARXSelect).parameters
    defaults = {name: own.default for name, own in parameters.items()}
    declared = {name: option.default for name, option in MODEL_OPTIONS.items()}
    data = {"endog": inspect.Parameter.empty, "exog": None, "fixed": None}
    assert defaults == {**declared, **data, "trend": "c"}


def test_the_tests_mirror_the_package():
    """The laws hold for the package as a whole, and have a folder of their own."""

    def folders(root, pattern):
        return {path.parent.name for path in (ROOT / root).glob(f"*/{pattern}")}

    assert folders("tests", "test_*.py") == {*folders("fhtd", "__init__.py"), "laws"}


def test_only_the_methods_know_which_method_is_which():
    """The command line and the paper's studies choose methods by name, as a user does."""
    for path in (ROOT / "fhtd").rglob("*.py"):
        if path.parent.name not in ("methods", "cli", "replication"):
            for module in imports(path):
                assert module[1:2] != ["methods"] or module[2] in ("records", "table"), path
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.Compare):
                    words = {getattr(part, "value", None) for part in ast.walk(node)}
                    assert not words & (METHODS.keys() - {"fhtd", "auto"}), (path, node.lineno)


def test_a_new_method_is_one_record_and_one_entry(data, monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Damped(Solution):
        share: float

        def reestimate(self, problem):
            return select(problem, None)[0]

        def overview(self):
            return Overview("Damped series", "share", {1: self.share})

    def select(problem, options):
        ols = least_squares(problem, range(len(problem.terms)))
        return Damped(ols.terms, ols.beta, ols.always, share=0.25), Trace(problem.n, 0)

    monkeypatch.setitem(METHODS, "damped", Method("Damped", one_by_one(select), solution=Damped))
    copy = pickle.loads(pickle.dumps(model_of(data[:-1]).fit("damped")))
    assert "Damped series" in str(copy.append(data[-1:]["y"], data, refit=True).summary())
    assert copy.plot_selection().axes[0].get_xlabel() == "share"
    assert len(model_of(data).rolling_forecast(3, "damped", reselect_every=2).forecasts) == 3
