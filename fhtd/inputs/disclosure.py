"""What a model's formula would import and run, shown without doing either."""

from __future__ import annotations

import re
from types import ModuleType

from fhtd.formula.expressions import Reference
from fhtd.formula.syntax import spell
from fhtd.inputs.dataset import Dataset


class FormulaText(str):
    """A model's formula, with a comment line for any modules or other code that it brings.

    Attributes
    ----------
    text
        The formula as it was written.
    modules
        The modules that a loaded model imports when it meets new data.
    code
        The Python code that it then runs, a factor at a time.
    """

    text: str
    modules: tuple[str, ...]
    code: tuple[str, ...]


def _squeezed(code: str) -> str:
    return "".join(code.replace("'", '"').split())


def formula_text(dataset: Dataset) -> FormulaText | None:
    """None if the model was not built from a formula."""
    if (formula := dataset.formula) is None:
        return None
    parts = [
        (data.formula, data.names)
        for data in [dataset, *(b.data for b in dataset.faster)]
        if data.formula
    ]
    references = [
        value if isinstance(value, Reference) else Reference.to(value)
        for part, _ in parts
        for value in part.names.values()
        if isinstance(value, Reference | ModuleType) or callable(value)
    ]
    modules = tuple(sorted({reference.module for reference in references} - {""}))
    factors = (
        spell(f, names) for part, names in parts for e in part.expressions for f in e.factors
    )
    code = tuple(dict.fromkeys(factors))
    # A file holds the text and the code apart, so the text alone proves nothing.
    written = _squeezed(re.sub(r"`([^`]*)`", r'Q("\1")', formula.text))
    lines = [
        formula.text,
        *(f"# runs: {source}" for source in code if _squeezed(source) not in written),
    ]
    if modules:
        lines.append(f"# imports: {', '.join(modules)}")
    shown = FormulaText("\n".join(lines))
    shown.text, shown.modules, shown.code = formula.text, modules, code
    return shown
