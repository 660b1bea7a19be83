"""The manual's examples and the notebooks run, and give the output that they show."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
from itertools import takewhile

import nbclient
import nbformat
import pytest

import fhtd
from fhtd.cli import main
from fhtd.cli.arguments import parse
from fhtd.results.selection import Selection
from tests import real_data
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def beside_the_data(tmp_path, monkeypatch):
    """Work in a folder that holds the public files. The function says if some code can run."""
    monkeypatch.chdir(tmp_path)
    for path in real_data.folder().glob("*.csv") if real_data.folder() else ():
        (tmp_path / path.name).symlink_to(path)
    fhtd.datasets.load_macro().to_csv("macro.csv")
    return lambda code: real_data.folder() or "fred-md" not in code


@pages_with("pycon")
def test_python_examples(page, beside_the_data):
    text = "\n".join(takewhile(beside_the_data, blocks(page, "pycon")))
    if not text:
        pytest.skip(real_data.ABSENT)
    # Blank lines belong to the output, as they do on the page.
    text = re.sub(r"\n\n(?!>>>)(?=.)", "\n<BLANKLINE>\n", text)
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, page.name, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.IGNORE_EXCEPTION_DETAIL
    outcome = doctest.DocTestRunner(optionflags=flags).run(examples)
    assert outcome.attempted
    assert not outcome.failed


@pages_with("console")
def test_commands(page, beside_the_data):
    for line in filter(beside_the_data, "".join(blocks(page, "console")).splitlines()):
        assert main(shlex.split(line.removeprefix("$ fhtd "))) == 0


def test_the_commands_of_the_long_studies_are_valid():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"`fhtd (replicate [^`]+)`", text)
    assert commands
    assert all(parse(shlex.split(command)).studies for command in commands)


def test_the_manual_builds_without_warnings(tmp_path):
    subprocess.run([sys.executable, "-m", "sphinx", "-qW", ROOT / "docs", tmp_path], check=True)
    assert "rolling_forecast" in (tmp_path / "api.html").read_text("utf-8")


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_notebooks(path, tmp_path, monkeypatch, request):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code), "Commit the notebook with its output."
    if any("FHTD_DATA" in cell.source for cell in code):
        monkeypatch.setenv("FHTD_DATA", str(request.getfixturevalue("folder")))
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    nbclient.execute(notebook, cwd=tmp_path)


def public_callables():
    owners = [getattr(fhtd, name) for name in fhtd.__all__] + [Selection]
    owners += [getattr(part, n) for part in (fhtd.datasets, fhtd.simulate) for n in part.__all__]
    for owner in owners:
        members = inspect.getmembers(owner, inspect.isroutine) if inspect.isclass(owner) else []
        for name, member in [("", owner), *members]:
            ours = (
                inspect.isroutine(member) and str(getattr(member, "__module__", ""))[:4] == "fhtd"
            )
            if ours and not name.startswith("_"):
                yield pytest.param(member, id=member.__qualname__)


@pytest.mark.parametrize("function", list(public_callables()))
def test_docstrings_say_what_is_returned_and_their_examples_run(function):
    text = inspect.getdoc(function)
    assert "Returns\n-------" in text or function.__annotations__["return"] == "None"
    names = {"fhtd": fhtd, "ARXSelect": fhtd.ARXSelect, "load_macro": fhtd.datasets.load_macro}
    examples = doctest.DocTestParser().get_doctest(text, names, function.__name__, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples).failed


@pytest.mark.parametrize("function", [*public_callables(), fhtd.ARXSelect, fhtd.HoldOut])
def test_every_parameter_is_described_with_its_type(function):
    typed = re.findall(r"^(\w+(?:, \w+)*) : \S", inspect.getdoc(function), re.M)
    parameters = inspect.signature(function).parameters.values()
    names = {one.name for one in parameters if one.kind != one.VAR_KEYWORD} - {"self"}
    assert names <= set(", ".join(typed).split(", "))


def table_rows(text):
    rows = re.findall(r"^\|(.+)\|$", text, re.M)
    return [[cell.strip() for cell in row.split("|")] for row in rows]


# For each number of each headline in turn: how its row begins in the linked table, and its column.
HEADLINES = [
    [("a whole fit, n = 800", 1), ("the same on another processor", 1)],
    [("mean", 5)],
    [("mean", 1)],
    [("1, from 2010", 7)],
    [("12, from 2010", 7)],
    [("1995 to 2019", 3)],
    [("322 yearly", 1)],
    [("fev-bench's task `macro`", 1), ("fev-bench's task `macro`", 2)],
    [("real FRED-MD predictors", 1)],
]


def test_the_headline_figures_are_those_of_their_tables():
    section = (ROOT / "README.md").read_text("utf-8").split("## Headline figures")[1]
    headlines = table_rows(section.split("\n## ")[0])[2:]
    for (_, figure, link), cells in zip(headlines, HEADLINES, strict=True):
        page, anchor = re.search(r"\((.+)#(.+)\)", link).groups()
        heading = anchor.replace("-", "[ ,-]+")
        text = re.split(rf"(?im)^#+ {heading}$", (ROOT / page).read_text("utf-8"))[1]
        rows = table_rows(text.split("\n#")[0])
        for number, (start, column) in zip(re.findall(r"[\d.]+", figure), cells, strict=True):
            row = next(row for row in rows if row[0].startswith(start))
            assert row[column].split()[0].rstrip("%") == number


def test_every_picture_is_drawn_by_an_example_and_shown():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    drawn = {"timing.png", *re.findall(r'savefig\("(.+?)"\)', text)}
    assert drawn == set(re.findall(r"pictures/(.+?\.png)", text))
    assert drawn == {path.name for path in (ROOT / "docs" / "pictures").iterdir()}
